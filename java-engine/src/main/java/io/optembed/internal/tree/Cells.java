package io.optembed.internal.tree;

/** A box of cells: on each axis, those from {@code first} to {@code last}. */
record Cells(int[] first, int[] last) {
    Cells copy() {
        return new Cells(first.clone(), last.clone());
    }
}
