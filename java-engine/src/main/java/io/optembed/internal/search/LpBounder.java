package io.optembed.internal.search;

import io.optembed.internal.lp.Lp;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowBuilder;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.LpRelaxation;
import io.optembed.internal.propagate.Minorant;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The tightest bound: the linear program of the whole {@link LpRelaxation}. It is exact once every ReLU has a sign. A domain's
 * parts inherit the program and change only its bounds, so a few pivots solve them.
 */
public final class LpBounder implements Bounder {
    /** A relaxation with the objective added to it. */
    private record Inherited(LpRelaxation relaxation) implements Memo {
        @Override
        public boolean goesAlone() {
            return true;
        }

        @Override
        public long bytes() {
            return (long) relaxation.program.columns() * relaxation.program.constraints.size();
        }

        @Override
        public boolean holdsRelaxations() {
            return true;
        }
    }

    private final Flat flat;
    private final Run run;
    private final double[] losses;
    private final int inputs;
    private final double cells;

    private @Nullable LpRelaxation loaded;
    private @Nullable Lp lp;
    private double work;

    /** It leaves a subproblem to the other bounders if its tableau has more than about so many cells. */
    public LpBounder(Wiring wiring, double cells, Run run) {
        this.cells = cells;
        this.run = run;
        flat = wiring.flat;
        losses = new double[flat.columns];
        inputs = flat.stageInputs().cardinality();
    }

    @Override
    public void bound(List<Subproblem> batch) {
        for (Subproblem each : batch) {
            if (!run.stopped()) {
                bound(each);
            }
        }
    }

    private void bound(Subproblem each) {
        Inherited inherited = each.memo(Inherited.class);
        if (inherited == null) {
            inherited = new Inherited(relax(each));
            each.keepRelaxations();
            each.remember(inherited);
        }
        LpRelaxation relaxation = inherited.relaxation;
        Lp solver = load(relaxation);
        relaxation.restrict(solver, each.bounds);
        double least = solver.minimize(relaxation.program.objective, each.bounds.cutoff);
        work += 2e3 + 60.0 * relaxation.program.columns();
        each.prove(least);
        if (!each.isRuledOut() && Double.isFinite(least)) {
            relaxation.decode(solver.point(), each.bounds, each.point);

            each.byIntervals = false;
            each.settle(new Minorant(
                    reducedCosts(relaxation, solver, each.bounds, least), losses(relaxation, solver, each)));
        }
    }

    /** A point on the edge of an imposed range may round to the wrong side of a jump, so this solves again further inside. */
    @Override
    public void rescue(Subproblem each) {
        Bounds bounds = each.bounds;
        if (bounds.imposed.isEmpty()) {
            return;
        }
        Bounds before = new Bounds(bounds);
        bounds.imposed.stream().forEach(slot -> {
            double margin = Math.min(
                    Tolerances.MARGIN * Math.max(1, Math.abs(bounds.box.middle(slot))), bounds.box.width(slot) / 3);
            bounds.box.set(slot, bounds.lower(slot) + margin, bounds.upper(slot) - margin);
        });
        LpRelaxation relaxation = relax(each);
        bounds.set(before);
        Lp solver = load(relaxation);
        if (Double.isFinite(solver.minimize(relaxation.program.objective, Double.POSITIVE_INFINITY))) {
            relaxation.decode(solver.point(), bounds, each.point);
            each.offer(each.point);
        }
    }

    private LpRelaxation relax(Subproblem each) {
        LpRelaxation relaxation = LpRelaxation.of(each.relaxed, each.objective());
        work += relaxation.work;
        return relaxation;
    }

    @SuppressWarnings("ReferenceEquality")
    private Lp load(LpRelaxation relaxation) {
        if (lp == null || relaxation != loaded) {
            close();
            lp = Lp.of(relaxation.program, run);
            loaded = relaxation;
            work += 1e4 + 6.0 * relaxation.program.columns() * relaxation.program.constraints.size();
        }
        return lp;
    }

    /** By duality, the objective exceeds the bound by at least what each column's distance from its own bound costs. */
    private Row reducedCosts(LpRelaxation relaxation, Lp solver, Bounds bounds, double least) {
        RowBuilder costs = new RowBuilder();
        double constant = least;
        for (int column = 0; column < flat.columns; column++) {
            double cost = relaxation.own[column] < 0 ? 0 : solver.reducedCost(relaxation.own[column]);
            double end = cost > 0 ? bounds.lower(column) : bounds.upper(column);
            if (cost != 0 && Double.isFinite(end)) {
                costs.add(column, cost);
                constant -= cost * end + Tolerances.ROUNDING / 100 * Math.abs(cost * end);
            }
        }
        return costs.build(constant);
    }

    /** An output costs the price of its constraints times their slack in truth. One with no price counts for a little. */
    private Row losses(LpRelaxation relaxation, Lp solver, Subproblem each) {
        double[] point = solver.point();
        for (LpRelaxation.Neuron neuron : relaxation.neurons) {
            double positive = point[neuron.positive()];
            boolean open = positive > 0 && each.bounds.sign(neuron.slot()) == Bounds.Sign.UNSTABLE;
            double negative = open ? positive - neuron.argument().at(point) : 0;
            if (negative > Tolerances.ROUNDING * positive) {
                double price = neuron.triangle() < 0 ? 1 : Math.abs(solver.dual(neuron.triangle()));
                losses[neuron.column()] = Math.max(positive, negative) * (Tolerances.FEASIBILITY + price);
            }
        }
        for (LpRelaxation.Enclosure enclosure : relaxation.enclosures) {
            double price = Arrays.stream(enclosure.constraints())
                    .mapToDouble(k -> Math.abs(solver.dual(k)))
                    .sum();
            boolean decided = each.bounds.box.width(enclosure.column()) == 0 || enclosure.constraints().length == 0;
            losses[enclosure.column()] =
                    decided ? 0 : Math.min(enclosure.gap(), Minorant.UNBOUNDED_LOSS) * (Tolerances.FEASIBILITY + price);
        }
        RowBuilder found = new RowBuilder();
        for (int column = flat.inputs.size; column < flat.columns; column++) {
            if (losses[column] > 0) {
                found.add(column, losses[column]);
                losses[column] = 0;
            }
        }
        return found.build(0);
    }

    @Override
    public double work() {
        return work + (lp == null ? 0 : lp.work());
    }

    @Override
    public void close() {
        if (lp != null) {
            work += lp.work();
            lp.close();
            lp = null;
        }
    }

    /** Where its tableau is small, or nothing else is left to try. */
    @Override
    public boolean suits(Subproblem each) {
        if (each.split == null || hasProgram(each)) {
            return true;
        }

        // An ascent converges slowly once the imposed signs are about as many as the inputs.
        double most = cells * (2 * each.bounds.imposed.cardinality() > inputs ? 10 : 1);
        return each.split.needs().isCostly()
                && LpRelaxation.cells(inputs, each.minorant.losses().size()) <= most;
    }

    /** Its parts get a new program. */
    static void forget(Subproblem each) {
        each.forget(Inherited.class);
    }

    static boolean hasProgram(Subproblem each) {
        return each.memo(Inherited.class) != null;
    }
}
