package io.optembed.internal.tree;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.propagate.Bounds;
import java.util.Arrays;

/** Both ends of each ensemble's outputs on a box, with no objective in view, and where to split the box to narrow them. */
public final class EnsembleRanges {
    private final Ensembles ensembles;

    /** For each axis and each cell, how much the trees differ whose least leaf ends after that cell. */
    private final double[][] votes;

    private Cells cells = new Cells(new int[0], new int[0]);

    public EnsembleRanges(Ensembles ensembles) {
        this.ensembles = ensembles;
        votes = ensembles.perCell();
    }

    /** Whether some tree splits a value other than an input, whose range must then be worked out first. */
    public boolean hasInnerAxes() {
        return ensembles.axes.stream().anyMatch(axis -> axis.input < 0);
    }

    /** Narrows the outputs, and returns the work that it took. */
    public double narrow(Bounds bounds) {
        cells = ensembles.cells(bounds);
        Arrays.stream(votes).forEach(own -> Arrays.fill(own, 0));
        double work = 0;
        int last = -1;
        for (LeafTable table : ensembles.tables) {
            if (table.column != last) {
                narrow(table, bounds);
                work += 15.0 * table.size;
            }
            last = table.column;
        }
        return work;
    }

    /**
     * After {@link #narrow}, adds to each input's doubt how much the trees differ along it. Where they do, {@code cuts} gets
     * the two sides of an even threshold at which they differ much.
     */
    public void propose(double[] doubts, Box cuts) {
        for (int a = 0; a < votes.length; a++) {
            Axis axis = ensembles.axes.get(a);
            int from = cells.first()[a];
            int to = cells.last()[a];
            double best = 0;
            for (int cell = from; cell < to && axis.input >= 0; cell++) {
                double balance = (cell - from + 1.0) * (to - cell);
                doubts[axis.input] += votes[a][cell];
                if (votes[a][cell] * balance * balance > best) {
                    best = votes[a][cell] * balance * balance;
                    cuts.set(axis.input, axis.greatest(cell), axis.least(cell + 1));
                }
            }
        }
    }

    private void narrow(LeafTable table, Bounds bounds) {
        double low = table.constant;
        double high = low;
        for (int first = 0, end = 0; first < table.size; first = end) {
            while (end < table.size && table.tree[end] == table.tree[first]) {
                end++;
            }
            int least = first;
            while (least < end && !meets(table, least)) {
                least++;
            }
            if (least == end) {
                bounds.empty = true;
                return;
            }
            int most = end - 1;
            while (most > least && !meets(table, most)) {
                most--;
            }
            low += table.value[least];
            high += table.value[most];
            if (most > least) {
                vote(table, least, table.value[most] - table.value[least]);
            }
        }
        table.narrow(bounds, low, high);
    }

    private boolean meets(LeafTable table, int leaf) {
        for (int a : table.axes[leaf]) {
            if (!table.meets(leaf, a, cells.first()[table.own[a]], cells.last()[table.own[a]])) {
                return false;
            }
        }
        return true;
    }

    private void vote(LeafTable table, int leaf, double spread) {
        for (int a : table.axes[leaf]) {
            vote(table.own[a], table.first[a][leaf] - 1, spread);
            vote(table.own[a], table.last[a][leaf], spread);
        }
        int[] gaps = table.gaps[leaf];
        for (int g = 0; g < gaps.length; g += 3) {
            vote(table.own[gaps[g]], gaps[g + 1] - 1, spread);
            vote(table.own[gaps[g]], gaps[g + 2], spread);
        }
    }

    private void vote(int axis, int cell, double spread) {
        if (cell >= cells.first()[axis] && cell < cells.last()[axis]) {
            votes[axis][cell] += spread;
        }
    }
}
