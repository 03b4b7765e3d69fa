package io.optembed.internal.program;

import java.util.Arrays;

/** Adds up multiples of rows in time proportional to their terms. One instance builds many sums in turn. */
public final class RowSum {
    private double[] sums = new double[64];
    private boolean[] seen = new boolean[64];
    private int[] touched = new int[64];
    private int[] lastColumns = new int[0];
    private int count;
    private double constant;

    public RowSum add(double weight, Row row) {
        if (weight == 0) {
            return this;
        }
        int[] columns = row.columns();
        double[] values = row.values();
        if (columns.length > 0 && columns[columns.length - 1] >= sums.length) {
            int capacity = 2 * columns[columns.length - 1] + 1;
            sums = Arrays.copyOf(sums, capacity);
            seen = Arrays.copyOf(seen, capacity);
            touched = Arrays.copyOf(touched, capacity);
        }
        for (int k = 0; k < columns.length; k++) {
            int column = columns[k];
            sums[column] += weight * values[k];
            if (!seen[column]) {
                seen[column] = true;
                touched[count++] = column;
            }
        }
        constant += weight * row.constant();
        return this;
    }

    /** Ends the sum, adding a number to it. Neighbouring rows of a dense layer share their array of columns. */
    public Row finish(double shift) {
        Arrays.sort(touched, 0, count);
        double[] values = new double[count];
        int kept = 0;
        for (int k = 0; k < count; k++) {
            int column = touched[k];
            if (sums[column] != 0) {
                touched[kept] = column;
                values[kept++] = sums[column];
            }
            sums[column] = 0;
            seen[column] = false;
        }
        if (!Arrays.equals(touched, 0, kept, lastColumns, 0, lastColumns.length)) {
            lastColumns = Arrays.copyOf(touched, kept);
        }
        Row row = new Row(lastColumns, kept == count ? values : Arrays.copyOf(values, kept), constant + shift);
        count = 0;
        constant = 0;
        return row;
    }

    /** {@code row} with each column replaced by its image. */
    public Row substitute(Row row, Row[] images) {
        for (int k = 0; k < row.size(); k++) {
            add(row.values()[k], images[row.columns()[k]]);
        }
        return finish(row.constant());
    }
}
