package io.optembed.internal.linalg;

/** A view of a row-major matrix, or of its transpose. {@code stride} is the distance between stored rows. */
record Block(double[] values, int offset, int stride, boolean transposed) {
    /** A contiguous matrix that is {@code rows} by {@code columns} after any transposing. */
    static Block of(double[] values, int offset, int rows, int columns, boolean transposed) {
        return new Block(values, offset, transposed ? rows : columns, transposed);
    }

    int rowStep() {
        return transposed ? 1 : stride;
    }

    int columnStep() {
        return transposed ? stride : 1;
    }

    /** The part that begins at the given entry. */
    Block from(int row, int column) {
        return new Block(values, offset + row * rowStep() + column * columnStep(), stride, transposed);
    }
}
