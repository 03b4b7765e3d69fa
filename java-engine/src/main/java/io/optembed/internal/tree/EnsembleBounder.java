package io.optembed.internal.tree;

import io.optembed.internal.search.Bounder;
import io.optembed.internal.search.Memo;
import io.optembed.internal.search.Subproblem;
import java.util.Objects;

/** Gives each ensemble's outputs their ranges on a domain, from the leaves that the domain meets. */
public final class EnsembleBounder implements Bounder.OneByOne {
    /** For each table, the leaves that are live in some cells. */
    record Reach(Cells cells, LiveLeaves[] sides) implements Memo {
        @Override
        public long bytes() {
            long bytes = 8L * cells.first().length;
            for (LiveLeaves live : sides) {
                bytes += 56 + 4L * live.leaves().length;
            }
            return bytes;
        }
    }

    private final Ensembles ensembles;
    private final Reach whole;

    public EnsembleBounder(Ensembles ensembles) {
        this.ensembles = ensembles;
        Cells all = new Cells(
                new int[ensembles.axes.size()],
                ensembles.axes.stream().mapToInt(axis -> axis.cells() - 1).toArray());
        whole = new Reach(all, ensembles.tables.stream().map(LiveLeaves::all).toArray(LiveLeaves[]::new));
    }

    @Override
    public double bound(Subproblem each) {
        Reach before = Objects.requireNonNullElse(each.memo(Reach.class), whole);
        Reach now = new Reach(ensembles.cells(each.bounds), before.sides.clone());
        double work = 0;
        for (int s = 0; s < now.sides.length && !each.bounds.empty; s++) {
            work += 200 + 14 * now.sides[s].leaves().length + 60 * now.sides[s].table().own.length;
            now.sides[s] = now.sides[s].within(before.cells, now.cells);
            now.sides[s].narrow(each.bounds);
        }
        each.remember(now);
        each.proveByIntervals();
        return work;
    }
}
