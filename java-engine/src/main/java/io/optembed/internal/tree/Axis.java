package io.optembed.internal.tree;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.program.Row;
import java.util.Arrays;

/**
 * A quantity that trees split: an input, or else a row over flat columns. Its cuts divide its range into cells; cell
 * {@code c} holds the values above cut {@code c - 1} and up to cut {@code c}.
 */
final class Axis {
    final Row row;

    /** The input that it is, or -1. */
    final int input;

    final double low;
    final double high;
    final boolean integer;

    /** Its place among the axes of its grid that have a cut; otherwise -1. */
    int number = -1;

    private double[] cuts = new double[4];
    private int count;

    Axis(Row row, int input, double low, double high, boolean integer) {
        this.row = row;
        this.input = input;
        this.low = low;
        this.high = high;
        this.integer = integer;
    }

    void addCut(double cut) {
        if (Double.isFinite(cut)) {
            cuts = count < cuts.length ? cuts : Arrays.copyOf(cuts, 2 * count + 1);
            cuts[count++] = cut;
        }
    }

    /** Puts the cuts in order, once they are all added. */
    void close() {
        Arrays.sort(cuts, 0, count);
        int kept = 0;
        for (int k = 0; k < count; k++) {
            if (kept == 0 || cuts[k] != cuts[kept - 1]) {
                cuts[kept++] = cuts[k];
            }
        }
        count = kept;
        cuts = Arrays.copyOf(cuts, count);
    }

    int cells() {
        return count + 1;
    }

    int cellOf(double value) {
        return Tree.cutsBelow(cuts, value);
    }

    /** The first cell above a cut, which may be minus infinity. */
    int cellAbove(double cut) {
        return cut == Double.NEGATIVE_INFINITY ? 0 : cellOf(cut) + 1;
    }

    /** The least value in a cell; the next, the greatest. */
    double least(int cell) {
        return cell == 0 ? low : integer ? cuts[cell - 1] + 1 : Math.nextUp(cuts[cell - 1]);
    }

    double greatest(int cell) {
        return cell == count ? high : cuts[cell];
    }

    /** For each cell, the range of {@code slope * axis + offset}. */
    Box ranges(double slope, double offset) {
        Box ranges = Box.unbounded(cells());
        for (int cell = 0; cell <= count; cell++) {
            double a = slope * least(cell) + offset;
            double b = slope * greatest(cell) + offset;
            ranges.set(cell, Math.min(a, b), Math.max(a, b));
        }
        return ranges;
    }

    /** The least value in a cell that keeps a margin from the cut, or as much as there is room for. */
    double least(int cell, double margin) {
        return cell == 0 || integer ? least(cell) : Math.min(least(cell) + margin, safest(cell));
    }

    double greatest(int cell, double margin) {
        return cell == count || integer ? greatest(cell) : Math.max(greatest(cell) - margin, safest(cell));
    }

    /** The nearest value in some cells that stays there when it is computed in another order. */
    double inside(int first, int last, double value) {
        double size = Math.max(Math.abs(low), Math.abs(high));
        double margin = Math.max(Math.min(1e-12 * size, 1e-9), 4 * Math.ulp(value));
        return Math.max(least(first, margin), Math.min(greatest(last, margin), value));
    }

    private double safest(int cell) {
        return cell == 0 ? low : cell == count ? high : least(cell) + (greatest(cell) - least(cell)) / 2;
    }
}
