package io.optembed.internal.propagate;

import io.optembed.Tightening;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Applies each technique to some bounds, as far as a {@link Tightening} allows and, for auto, as it pays. */
public final class Tightener {
    private final Wiring wiring;
    private final Bounds bounds;
    private final Flat flat;
    private final Tightening effort;
    private final Run run;
    private final RelaxedBounds relaxed;
    private final LinearPropagation linear;

    public Tightener(Bounds bounds, Wiring wiring, Tightening effort, Run run) {
        this.bounds = bounds;
        this.wiring = wiring;
        this.effort = effort;
        this.run = run;
        flat = bounds.flat;
        relaxed = new RelaxedBounds(wiring, bounds);
        linear = new LinearPropagation(wiring, 1, run);
    }

    /** Intervals; and linear programs for any input of a stage that only several constraints together bound. */
    public static void byIntervals(Bounds bounds, Run run) {
        IntervalPropagation.run(bounds);
        int[] unbounded = bounds.flat.stageInputs().stream()
                .filter(j -> Double.isInfinite(bounds.box.width(j)))
                .toArray();
        if (unbounded.length > 0 && !bounds.flat.requirements.isEmpty() && !bounds.empty) {
            RelaxedBounds relaxed = new RelaxedBounds(new Wiring(bounds), bounds);
            LpTightening.tighten(
                    relaxed, Objective.of(bounds).limitsUnder(bounds.cutoff), unbounded, Double.POSITIVE_INFINITY, run);
            IntervalPropagation.run(bounds);
        }
    }

    /** Linear bounds on the arguments. */
    public void draw() {
        if (effort.compareTo(Tightening.LINEAR) >= 0) {
            linear.tighten(List.of(relaxed));
        }
    }

    /** Linear bounds. Returns a lower bound on the objective, which is infinite where a limit cannot be met. */
    public double byLines(Objective objective) {
        draw();
        double least = Double.POSITIVE_INFINITY;
        for (Objective each : objective.cases(flat)) {
            List<Row> rows = each.rows();
            double[] floors = floors(rows);
            boolean possible = IntStream.range(each.seeksWitness() ? 0 : 1, floors.length)
                    .noneMatch(k -> floors[k]
                            > Tolerances.FEASIBILITY
                                    * Math.max(1, Math.abs(rows.get(k).constant())));
            least = possible ? Math.min(least, each.seeksWitness() ? flat.objective.constant() : floors[0]) : least;
        }
        bounds.empty |= least == Double.POSITIVE_INFINITY;
        return least;
    }

    private double[] floors(List<Row> rows) {
        double[] floors = rows.stream().mapToDouble(bounds::least).toArray();
        if (effort.compareTo(Tightening.LINEAR) >= 0) {
            Minorant[] minorants = linear.minorants(List.of(relaxed), d -> rows)[0];
            Arrays.setAll(floors, k -> Math.max(floors[k], bounds.least(minorants[k].row())));
        }
        return floors;
    }

    /** Linear programs for the unstable ReLUs, stage by stage and round after round. Returns the work. */
    public double byLp(Objective objective, double allowed) {
        if (effort.compareTo(Tightening.LP) < 0) {
            return 0;
        }
        List<Row> limits = objective.limitsUnder(bounds.cutoff);
        boolean constrained = !limits.isEmpty();
        double budget = effort == Tightening.LP
                ? Double.POSITIVE_INFINITY
                : Math.min(
                        allowed, Effort.lpTightening((double) bounds.unstable().count()));
        double work = 0;
        for (int round = 0; round < 10 && work < budget; round++) {
            double before = bounds.looseness();
            for (Stage stage : flat.stages) {
                boolean exact = !constrained && wiring.depth(stage) == 0;
                if (!exact && work < budget && !bounds.empty && !run.stopped()) {
                    int[] unstable = bounds.unstable(stage).toArray();
                    work += LpTightening.tighten(relaxed, limits, unstable, budget - work, run) + 10.0 * wiring.weights;
                    IntervalPropagation.forward(bounds);
                }
            }
            if (!constrained
                    || effort == Tightening.LP
                    || bounds.empty
                    || !(bounds.looseness() < (1 - Effort.WORTHWHILE) * before)) {
                break;
            }
        }
        return work;
    }

    /** Works out which signs follow from the box of the inputs alone, and so need not be imposed. */
    public void noteUnconditional() {
        Bounds plain = bounds.inputsOnly();
        IntervalPropagation.forward(plain);
        if (effort.compareTo(Tightening.LINEAR) >= 0) {
            linear.tighten(List.of(new RelaxedBounds(wiring, plain)));
        }
        bounds.unconditional = plain;
    }
}
