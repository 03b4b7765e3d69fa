package io.optembed.internal.solve;

import io.optembed.Tightening;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.LpTightening;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Tightener;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.run.Workers;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import io.optembed.internal.search.IntervalBounder;
import io.optembed.internal.search.LinearBounder;
import io.optembed.internal.search.LpBounder;
import io.optembed.internal.search.Plugins;
import java.util.Arrays;
import java.util.List;

/** Bounds that hold at every feasible point, whatever the objective: those for a file or another modelling host. */
public final class DerivedBounds {
    /** A bound within this share of a value that is reached cannot gain much more. */
    private static final double CLOSE = 0.04;

    /** Branching gives up on a stage whose ReLUs lose less than this share of their range, on average. */
    private static final double WORTHWHILE = 0.03;

    private static final int TRIAL = 4;

    private final Bounds bounds;
    private final Wiring wiring;
    private final Run run;

    private DerivedBounds(Bounds bounds, Run run) {
        this.bounds = bounds;
        this.run = run;
        wiring = new Wiring(bounds);
    }

    public static Bounds of(Flat flat, Run run) {
        return run.stage("bounds", () -> {
            Bounds bounds = new Bounds(flat).withSingletons();
            Tightener.byIntervals(bounds, run);
            return new DerivedBounds(bounds, run).tighten();
        });
    }

    private Bounds tighten() {
        Flat flat = bounds.flat;
        Tightener tightener = new Tightener(bounds, wiring, flat.problem.tightening(), run);
        Objective objective = Objective.of(bounds);
        tightener.byLines(objective);
        tightener.byLp(objective, Double.POSITIVE_INFINITY);
        double budget = Effort.branchedRange((double) bounds.unstable().count());
        boolean pays = flat.problem.tightening() == Tightening.AUTO
                && budget > 0
                && bounds.unstable().allMatch(slot -> Double.isFinite(bounds.box.width(slot)));
        for (Stage stage : flat.stages) {
            if (pays && wiring.depth(stage) > 0 && !bounds.empty && !run.stopped()) {
                pays = branch(stage, budget);
                IntervalPropagation.forward(bounds);
            }
        }
        if (flat.requirements.isEmpty()) {
            bounds.unconditional = bounds;
        } else {
            tightener.noteUnconditional();
        }
        return bounds;
    }

    /**
     * A short search for each end of each unstable ReLU's range. It pays where another solver will do the branching, since
     * that spends far longer on each node than we do. Returns whether it paid.
     */
    private boolean branch(Stage stage, double budget) {
        int[] slots = bounds.unstable(stage).toArray();
        double[][] least = new double[2][slots.length];
        boolean[] paid = new boolean[2];
        Workers.forEach(run, 2, (worker, k) -> paid[k] = minimize(slots, 1 - 2 * k, least[k], budget / 2));
        for (int k = 0; k < slots.length; k++) {
            bounds.narrow(slots[k], LpTightening.padded(least[0][k]), -LpTightening.padded(least[1][k]));
        }
        return paid[0] || paid[1];
    }

    /** Finds a lower bound on {@code sign} times each slot. Once that is positive the sign is known, which is enough. */
    private boolean minimize(int[] slots, int sign, double[] least, double budget) {
        Arrays.fill(least, Double.NEGATIVE_INFINITY);
        Run own = run.inner(run.secondsLeft(), 1);
        Bounds root = new Bounds(bounds);
        root.imposed.clear(slots.length == 0 ? 0 : slots[0], bounds.flat.slots);
        double gained = 0;
        try (Crew crew = new Crew(wiring, root, () -> plugins(root, own), Long.MAX_VALUE, own)) {
            for (int k = 0; k < slots.length && !own.stopped(); k++) {
                Row row = bounds.flat.argument(slots[k]).scaled(sign, 0);
                Incumbent reached = new Incumbent(
                        bounds.flat, new Incumbent.Criterion(row, List.of(), CLOSE, 0, Tolerances.FEASIBILITY), own);
                BranchAndBound search = new BranchAndBound(
                        Domain.of(new Objective(List.of(row), List.of(), false), root), crew, reached);
                search.lowestFirst().search(budget);
                least[k] = search.lowerBound();
                double before = sign > 0 ? bounds.lower(slots[k]) : -bounds.upper(slots[k]);
                gained += Math.max(0, least[k] - before) / bounds.box.width(slots[k]);
                if (k + 1 >= Math.min(TRIAL, slots.length) && gained < WORTHWHILE * (k + 1)) {
                    return false;
                }
            }
        }
        return true;
    }

    /** These searches are too short to repay an ascent, and their linear programs are small. */
    private Plugins plugins(Bounds root, Run own) {
        return new Plugins(
                List.of(
                        List.of(new IntervalBounder(), new LinearBounder(wiring, own)),
                        List.of(new LpBounder(wiring, Double.POSITIVE_INFINITY, own))),
                SearchSpace.rules(wiring, root));
    }
}
