package io.optembed.internal.tree;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.search.Bounder;
import io.optembed.internal.search.Memo;
import io.optembed.internal.search.Subproblem;
import java.util.List;

/** Gives each ensemble's outputs their ranges on a domain, from the leaves that the domain meets. */
public final class EnsembleBounder implements Bounder {
    /** For each side of each output, the leaves that are live in some cells. */
    record LiveLeaves(Cells cells, LeafBound.Live[] sides) implements Memo {
        @Override
        public long bytes() {
            long bytes = 8L * cells.first().length;
            for (LeafBound.Live live : sides) {
                bytes += 48 + 4L * live.leaves().length;
            }
            return bytes;
        }
    }

    private final Ensembles ensembles;
    private final LeafBound leaves;
    private double work;

    public EnsembleBounder(Ensembles ensembles) {
        this.ensembles = ensembles;
        leaves = new LeafBound(ensembles, new ThresholdScores(ensembles.axes));
    }

    @Override
    public void bound(List<Subproblem> batch) {
        if (!ensembles.isEmpty()) {
            batch.forEach(this::bound);
        }
    }

    private void bound(Subproblem each) {
        LiveLeaves before = each.memo(LiveLeaves.class);
        Cells cells = ensembles.cells(each.bounds);
        LeafBound.Live[] sides = new LeafBound.Live[ensembles.sides.size()];
        for (int s = 0; s < sides.length && !each.bounds.empty; s++) {
            Ensembles.OneSidedSum side = ensembles.sides.get(s);
            LeafBound.Live larger = before == null ? LeafBound.Live.all(side) : before.sides[s];
            sides[s] = leaves.within(side.table(), larger, before == null ? null : before.cells, cells);
            work += 200 + 14 * larger.leaves().length + 60 * side.table().own.length;
            narrow(each.bounds, side, sides[s]);
        }
        each.remember(new LiveLeaves(cells, sides));
        each.objective().terms().forEach(term -> each.prove(each.bounds.least(term)));
    }

    /** With no tree left open, the output is known from both sides. */
    static void narrow(Bounds bounds, Ensembles.OneSidedSum side, LeafBound.Live live) {
        double most = live.leaves().length == 0 ? live.least() : Double.POSITIVE_INFINITY;
        bounds.empty |= live.least() == Double.POSITIVE_INFINITY;
        bounds.narrow(side.column(), side.sign() > 0 ? live.least() : -most, side.sign() > 0 ? most : -live.least());
    }

    @Override
    public double work() {
        return work;
    }
}
