package io.optembed.internal.tree;

import java.util.Arrays;

/** A leaf that the bounds leave within reach, and what it asks of each axis. */
record Leaf(int node, Side[] sides) {
    /** The values of an axis in the ascending pairs {@code (from, to]}; an end that is only a bound is infinite. */
    record Side(Axis axis, double[] ends) {
        /** The cells, as ascending pairs of the first and the last. */
        int[] cells() {
            int[] cells = new int[ends.length];
            Arrays.setAll(cells, k -> k % 2 == 0 ? axis.cellAbove(ends[k]) : axis.cellOf(ends[k]));
            return cells;
        }

        Side and(double[] other) {
            double[] both = new double[ends.length + other.length];
            int count = 0;
            for (int i = 0, j = 0; i < ends.length && j < other.length; ) {
                both[count] = Math.max(ends[i], other[j]);
                both[count + 1] = Math.min(ends[i + 1], other[j + 1]);
                count += both[count] < both[count + 1] ? 2 : 0;
                if (ends[i + 1] < other[j + 1]) {
                    i += 2;
                } else {
                    j += 2;
                }
            }
            return new Side(axis, Arrays.copyOf(both, count));
        }
    }
}
