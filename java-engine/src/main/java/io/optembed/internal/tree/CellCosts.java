package io.optembed.internal.tree;

import java.util.Arrays;

/** For each cell of each axis, the least by which a sum exceeds its lower bound in that slice of a box. */
final class CellCosts {
    /** With every term counted, so that only the greatest of a point's cells is proved. */
    final double[][] whole;

    /** With each term counted on just one axis, so that the costs of a point's cells add up. */
    final double[][] parts;

    private final double[] floors;

    CellCosts(Ensembles ensembles) {
        whole = ensembles.perCell();
        parts = ensembles.perCell();
        floors = new double[whole.length];
    }

    void clear(int[] axes, Cells box) {
        for (int a : axes) {
            Arrays.fill(whole[a], box.first()[a], box.last()[a] + 2, 0);
            Arrays.fill(parts[a], box.first()[a], box.last()[a] + 2, 0);
        }
    }

    /** Adds to a run of cells, as differences between neighbours until {@link #accumulate}. */
    void addRun(int axis, int from, int to, double cost, boolean isPart) {
        whole[axis][from] += cost;
        whole[axis][to + 1] -= cost;
        parts[axis][from] += isPart ? cost : 0;
        parts[axis][to + 1] -= isPart ? cost : 0;
    }

    void accumulate(int[] axes, Cells box) {
        for (int a : axes) {
            for (int cell = box.first()[a], last = box.last()[a]; cell < last; cell++) {
                whole[a][cell + 1] += whole[a][cell];
                parts[a][cell + 1] += parts[a][cell];
            }
        }
    }

    /** Takes the outer cells that cost more than there is room for off a box. Returns the least that its points cost. */
    double trim(int[] axes, double room, Cells box) {
        double total = 0;
        for (int a : axes) {
            floors[a] = least(parts[a], box.first()[a], box.last()[a]);
            total += floors[a];
        }
        double least = total;
        for (int k = 0; k < axes.length && least <= room && least < Double.POSITIVE_INFINITY; k++) {
            int a = axes[k];
            double rest = room - (total - floors[a]);
            int from = box.first()[a];
            int to = box.last()[a];
            while (from <= to && (whole[a][from] > room || parts[a][from] > rest)) {
                box.first()[a] = ++from;
            }
            while (from <= to && (whole[a][to] > room || parts[a][to] > rest)) {
                box.last()[a] = --to;
            }
            least = Math.max(least, least(whole[a], from, to));
        }
        return least > room ? Double.POSITIVE_INFINITY : least;
    }

    private static double least(double[] costs, int from, int to) {
        double least = Double.POSITIVE_INFINITY;
        for (int cell = from; cell <= to; cell++) {
            least = costs[cell] < least ? costs[cell] : least;
        }
        return least;
    }
}
