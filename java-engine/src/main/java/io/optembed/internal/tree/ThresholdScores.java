package io.optembed.internal.tree;

import io.optembed.internal.search.Split;
import java.util.Arrays;

/** Chooses where to split a box: among the cuts where a least leaf ends, an even one at which both halves gain. */
final class ThresholdScores {
    /** What any half counts as gaining, in shares of the gap, so that one which gains nothing does not void a product. */
    private static final double LEAST_GAIN = 0.3;

    /** The share of a score's root that the worse half gains, as measured beside the splits of networks. */
    private static final double REALIZED = 0.3;

    private final Ensembles ensembles;
    private final boolean[][] proposed;
    private final double[][] gains;
    private final double[] above;

    ThresholdScores(Ensembles ensembles) {
        this.ensembles = ensembles;
        proposed =
                ensembles.axes.stream().map(axis -> new boolean[axis.cells()]).toArray(boolean[][]::new);
        gains = ensembles.perCell();
        above = new double[ensembles.axes.stream().mapToInt(Axis::cells).max().orElse(0)];
    }

    void clear(Cells box) {
        for (int a = 0; a < gains.length; a++) {
            Arrays.fill(proposed[a], box.first()[a], box.last()[a] + 1, false);
            Arrays.fill(gains[a], box.first()[a], box.last()[a] + 1, 0);
        }
    }

    /** The cut above a cell. */
    void propose(int axis, int cell) {
        proposed[axis][cell] = true;
    }

    /** A slice gains its cost's share of the room that there is. */
    void add(CellCosts costs, int[] axes, Cells box, double room) {
        double weight = room > 0 ? 1 / room : 0;
        for (int a : axes) {
            for (int cell = box.first()[a], last = box.last()[a]; cell <= last; cell++) {
                gains[a][cell] += weight * costs.whole[a][cell];
            }
        }
    }

    /** Where trimming has taken every threshold that was in doubt, the smaller box is bounded again. */
    Split choose(Cells box, double gap) {
        int axis = -1;
        int cut = 0;
        boolean lowerFirst = true;
        double best = 0;
        for (int a = 0; a < gains.length; a++) {
            int from = box.first()[a];
            int to = box.last()[a];
            double least = Double.POSITIVE_INFINITY;
            for (int cell = to; cell > from; cell--) {
                least = gains[a][cell] < least ? gains[a][cell] : least;
                above[cell - 1] = least;
            }
            double below = Double.POSITIVE_INFINITY;
            for (int cell = from; cell < to; cell++) {
                below = gains[a][cell] < below ? gains[a][cell] : below;
                if (proposed[a][cell]) {
                    double balance = Math.sqrt((cell - from + 1.0) * (to - cell)) / (to - from + 1);
                    double score = (below + LEAST_GAIN) * (above[cell] + LEAST_GAIN) * balance * balance * balance;
                    if (score > best) {
                        best = score;
                        axis = a;
                        cut = cell;
                        lowerFirst = below <= above[cell];
                    }
                }
            }
        }
        return axis < 0
                ? Split.again(Split.Needs.RANGE)
                : ensembles.split(axis, cut, REALIZED * Math.sqrt(best) * gap, lowerFirst);
    }
}
