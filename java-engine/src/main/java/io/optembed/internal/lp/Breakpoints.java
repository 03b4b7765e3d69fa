package io.optembed.internal.lp;

/** Columns by rising ratio. A ratio test takes only the first few, so this is a heap that is built on first use. */
final class Breakpoints {
    private final int[] columns;
    private final double[] ratios;
    private int count;
    private boolean ordered;

    Breakpoints(int capacity) {
        columns = new int[capacity];
        ratios = new double[capacity];
    }

    void clear() {
        count = 0;
        ordered = false;
    }

    void add(int column, double ratio) {
        columns[count] = column;
        ratios[count++] = ratio;
    }

    /** Removes and returns the column with the least ratio, or -1. */
    int next() {
        for (int k = count / 2 - 1; k >= 0 && !ordered; k--) {
            sink(k, columns[k], ratios[k]);
        }
        ordered = true;
        if (count == 0) {
            return -1;
        }
        int least = columns[0];
        count--;
        sink(0, columns[count], ratios[count]);
        return least;
    }

    private void sink(int from, int column, double ratio) {
        int place = from;
        for (int child = 2 * place + 1; child < count; child = 2 * place + 1) {
            child += child + 1 < count && ratios[child + 1] < ratios[child] ? 1 : 0;
            if (ratios[child] >= ratio) {
                break;
            }
            columns[place] = columns[child];
            ratios[place] = ratios[child];
            place = child;
        }
        columns[place] = column;
        ratios[place] = ratio;
    }
}
