package io.optembed.internal.minlp;

import io.optembed.Status;
import io.optembed.internal.minlp.ContinuousRelaxation.Optimum;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Bounder;
import io.optembed.internal.search.Cut;
import io.optembed.internal.search.Memo;
import io.optembed.internal.search.Split;
import io.optembed.internal.search.Subproblem;
import java.util.Arrays;
import java.util.Comparator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a local optimum of a domain's continuous relaxation for its bound. That is a true bound only where the relaxation
 * is convex, so the search proves nothing.
 */
final class IpoptBounder implements Bounder.OneByOne {
    /** A poor local optimum near the root would lose much of the tree, so this many nodes get several starts. */
    private static final int CAREFUL_NODES = 24;

    /** One node in so many has its point rounded and solved, whatever it promises. */
    private static final int NODES_PER_ROUNDING = 8;

    private static final double WHOLE = 1e-5;

    /** Counted for each node, so that a round of the search is a dive of some dozens. */
    static final double NODE_WORK = Effort.ROUND / 50;

    /** Where the parent's solve ended. */
    private record ParentPoint(double[] inputs) implements Memo {
        @Override
        public long bytes() {
            return 8L * inputs.length;
        }
    }

    private final Flat flat;
    private final Jumps jumps;
    private final CellSolver cells;
    private final double gap;
    private final int starts;
    private final Run run;
    private int solves;

    IpoptBounder(Flat flat, Jumps jumps, CellSolver cells, double gap, int starts, Run run) {
        this.flat = flat;
        this.jumps = jumps;
        this.cells = cells;
        this.gap = gap;
        this.starts = starts;
        this.run = run;
    }

    @Override
    public double bound(Subproblem each) {
        IntervalPropagation.run(each.bounds);
        each.proveByIntervals();
        boolean solving = !isBeaten(each) && !run.stopped();
        if (solving) {
            solve(each);
        }
        each.bounds.empty |= isBeaten(each);
        return solving ? NODE_WORK : 0;
    }

    private void solve(Subproblem each) {
        int tries = solves < CAREFUL_NODES ? starts : 1;
        ParentPoint parent = each.memo(ParentPoint.class);
        double[] from = parent == null ? usersStart() : tries == 1 ? parent.inputs : null;
        Optimum optimum = cells.relax(each.bounds, from, tries);
        boolean rounds = solves++ % NODES_PER_ROUNDING == 0;
        if (optimum.status() == Status.LOCALLY_INFEASIBLE || optimum.status() == Status.INFEASIBLE) {
            each.bounds.empty = true;
            return;
        }
        boolean converged = optimum.status() == Status.LOCALLY_OPTIMAL;
        each.prove(converged ? optimum.objective() : Double.NEGATIVE_INFINITY);
        double[] x = optimum.inputs() != null
                ? optimum.inputs()
                : IntStream.range(0, flat.inputs.size)
                        .mapToDouble(each.bounds.box::middle)
                        .toArray();
        if (isBeaten(each) || (run.stopped() && optimum.inputs() == null)) {
            return;
        }
        each.remember(new ParentPoint(x));
        double[] point = cells.point(x, each.bounds);
        Split split = splitInteger(x, each.bounds, WHOLE);
        split = split != null ? split : jumps.split(point, each.bounds);
        if (rounds || split == null || cells.isPromising(point)) {
            cells.solve(point, tries);
        }
        // What is left open after a solve that has failed, or a rounding that has, may still hold a point.
        split = split != null ? split : splitInteger(x, each.bounds, -1);
        if (split == null) {
            each.bounds.empty = !run.stopped();
        } else {
            each.propose(split);
        }
    }

    private boolean isBeaten(Subproblem each) {
        double best = cells.objective();
        double slack = Math.max(
                gap * Math.abs(best), Tolerances.FEASIBILITY * each.root().unit(flat.objective) / 10);
        return each.bound() >= (Double.isFinite(best) ? best - slack : best);
    }

    /** At the integer that is farthest from whole, if by more than {@code least}. */
    private @Nullable Split splitInteger(double[] x, Bounds bounds, double least) {
        IntToDoubleFunction distance = j -> Math.abs(x[j] - Math.rint(x[j]));
        return flat.integer.stream()
                .filter(j -> bounds.box.width(j) > 0 && distance.applyAsDouble(j) > least)
                .boxed()
                .max(Comparator.comparingDouble(distance::applyAsDouble))
                .map(j -> {
                    double floor = Math.min(Math.floor(bounds.box.clip(j, x[j])), bounds.upper(j) - 1);
                    return Split.of(
                            0, Split.Needs.BOUND, Cut.atMost(j, floor), Cut.atLeast(j, floor + 1), x[j] - floor < 0.5);
                })
                .orElse(null);
    }

    /** NaN where there is none. */
    double[] usersStart() {
        return flat.inputs.variables.stream()
                .flatMapToDouble(v -> Arrays.stream(v.start))
                .toArray();
    }
}
