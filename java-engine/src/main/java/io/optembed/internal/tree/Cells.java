package io.optembed.internal.tree;

/** A box of cells: on each axis, those from {@code first} to {@code last}. */
record Cells(int[] first, int[] last) {

    /** Its cells along some axes, added up. */
    int count(int[] axes) {
        int count = 0;
        for (int a : axes) {
            count += last[a] - first[a] + 1;
        }
        return count;
    }
}
