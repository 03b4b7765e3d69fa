package io.optembed.internal.lp;

/**
 * The long-step ratio test: the columns of least ratio that together make up for a violation. Their order does not matter,
 * so a quickselect finds them. Its loops count by a sign bit, since a branch would be taken at random.
 */
final class Breakpoints {
    private static final double SMALLEST_PIVOT = 1e-9;

    /** After {@link #select}, the first are those that go to their other bound. */
    final int[] columns;

    int flips;

    /** What a column takes off the violation by going to its other bound. */
    private final double[] reliefs;

    private final double[] ratios;

    Breakpoints(int size) {
        columns = new int[size];
        reliefs = new double[size];
        ratios = new double[size];
    }

    /** Returns the column that enters the basis, or -1 if all together are not enough. */
    int select(double[] row, double direction, double[] room, double[] reduced, double violation) {
        for (int j = 0; j < columns.length; j++) {
            reliefs[j] = direction * row[j] * room[j];
            // The addend breaks ties towards large pivots.
            ratios[j] = (Math.abs(reduced[j]) + 1e-11) / Math.abs(row[j]);
        }
        int end = 0;
        for (int j = 0; j < columns.length; j++) {
            columns[end] = j;
            end += isNegative(SMALLEST_PIVOT * Math.abs(room[j]) - reliefs[j]);
        }
        flips = 0;
        for (double left = violation; flips < end; ) {
            int pivot = columns[(flips + end) / 2];
            columns[(flips + end) / 2] = columns[--end];
            int split = partition(flips, end, ratios[pivot]);
            double relief = 0;
            for (int k = flips; k < split; k++) {
                relief += reliefs[columns[k]];
            }
            if (relief >= left) {
                end = split;
            } else if (relief + reliefs[pivot] >= left) {
                flips = split;
                return pivot;
            } else {
                left -= relief + reliefs[pivot];
                columns[end++] = columns[split];
                columns[split] = pivot;
                flips = split + 1;
            }
        }
        return -1;
    }

    /** Puts those below a ratio first, and returns where the others begin. */
    private int partition(int from, int to, double ratio) {
        int split = from;
        for (int k = from; k < to; k++) {
            int column = columns[k];
            columns[k] = columns[split];
            columns[split] = column;
            split += isNegative(ratios[column] - ratio);
        }
        return split;
    }

    private static int isNegative(double value) {
        return (int) (Double.doubleToRawLongBits(value) >>> 63);
    }
}
