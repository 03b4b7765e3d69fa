package io.optembed.internal.program;

import java.util.Arrays;

/** The affine function {@code constant + sum(values[k] * x[columns[k]])}. Columns ascend; the arrays are shared. */
@SuppressWarnings("ArrayRecordComponent")
public record Row(int[] columns, double[] values, double constant) implements Formula {
    public static Row constant(double value) {
        return new Row(new int[0], new double[0], value);
    }

    public static Row of(int column) {
        return new Row(new int[] {column}, new double[] {1}, 0);
    }

    /** The sum of the given terms, which may come in any order and repeat a column. */
    public static Row sum(int[] columns, double[] values, double constant) {
        long[] order = new long[columns.length];
        Arrays.setAll(order, k -> (long) columns[k] << 32 | k);
        Arrays.sort(order);
        int[] merged = new int[order.length];
        double[] sums = new double[order.length];
        int count = 0;
        for (long key : order) {
            int column = (int) (key >> 32);
            if (count == 0 || merged[count - 1] != column) {
                merged[count++] = column;
            }
            sums[count - 1] += values[(int) key];
        }
        return new Row(Arrays.copyOf(merged, count), Arrays.copyOf(sums, count), constant);
    }

    public int size() {
        return columns.length;
    }

    @Override
    public double at(double[] x) {
        double sum = constant;
        for (int k = 0; k < columns.length; k++) {
            sum += values[k] * x[columns[k]];
        }
        return sum;
    }

    /** A column's weight, which is 0 where it has no term. */
    public double weightOf(int column) {
        int place = Arrays.binarySearch(columns, column);
        return place < 0 ? 0 : values[place];
    }

    /** The least value over a box. */
    public double least(double[] lower, double[] upper) {
        return atCorner(lower, upper);
    }

    public double greatest(double[] lower, double[] upper) {
        return atCorner(upper, lower);
    }

    private double atCorner(double[] wherePositive, double[] whereNegative) {
        double sum = constant;
        for (int k = 0; k < columns.length; k++) {
            if (values[k] != 0) {
                sum += values[k] * (values[k] > 0 ? wherePositive : whereNegative)[columns[k]];
            }
        }
        return sum;
    }

    @Override
    public Row scaled(double scale, double shift) {
        double[] scaled = new double[values.length];
        Arrays.setAll(scaled, k -> scale * values[k]);
        return new Row(columns, scaled, scale * constant + shift);
    }

    /** {@code this + scale * x[column]}. */
    public Row plus(double scale, int column) {
        return plus(scale, of(column));
    }

    /** {@code this + scale * other}, without the terms that cancel. */
    public Row plus(double scale, Row other) {
        int[] merged = new int[size() + other.size()];
        double[] sums = new double[merged.length];
        int count = 0;
        for (int i = 0, j = 0; i < size() || j < other.size(); ) {
            int mine = i < size() ? columns[i] : Integer.MAX_VALUE;
            int theirs = j < other.size() ? other.columns[j] : Integer.MAX_VALUE;
            double sum = (mine <= theirs ? values[i++] : 0) + (theirs <= mine ? scale * other.values[j++] : 0);
            if (sum != 0) {
                merged[count] = Math.min(mine, theirs);
                sums[count++] = sum;
            }
        }
        return new Row(Arrays.copyOf(merged, count), Arrays.copyOf(sums, count), constant + scale * other.constant);
    }
}
