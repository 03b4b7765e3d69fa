package io.optembed.internal.search;

import io.optembed.internal.lp.Lp;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowBuilder;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.LpRelaxation;
import io.optembed.internal.propagate.Minorant;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The tightest bound: the linear program of the whole {@link LpRelaxation}. It is exact once every ReLU has a sign. A domain's
 * parts inherit the program and change only its bounds, so a few pivots solve them.
 */
public final class LpBounder implements Bounder.OneByOne {
    private final Flat flat;
    private final Run run;
    private final RowSum losses = new RowSum();
    private final int inputs;
    private final double cells;

    private @Nullable LpRelaxation loaded;
    private @Nullable Lp lp;

    /** It leaves a subproblem to the other bounders if its tableau has more than about so many cells. */
    public LpBounder(Wiring wiring, double cells, Run run) {
        this.cells = cells;
        this.run = run;
        flat = wiring.flat;
        inputs = flat.stageInputs().cardinality();
    }

    @Override
    public double bound(Subproblem each) {
        if (run.stopped()) {
            return 0;
        }
        LpRelaxation inherited = each.program();
        LpRelaxation relaxation = inherited == null ? LpRelaxation.of(each.relaxed, each.objective()) : inherited;
        each.keepRelaxations(relaxation);
        Program program = relaxation.program;
        double work = 2e3 + 60.0 * program.columns() + (inherited == null ? relaxation.work : 0);
        if (lp == null || !relaxation.equals(loaded)) {
            close();
            lp = Lp.of(program, run);
            loaded = relaxation;
            work += 1e4 + 6.0 * program.columns() * program.constraints.size();
        }
        Lp solver = lp;
        work -= solver.work();
        relaxation.restrict(solver, each.bounds);
        double least = solver.minimize(program.objective, each.bounds.cutoff);
        each.prove(least);
        if (!each.isRuledOut() && Double.isFinite(least)) {
            relaxation.decode(solver.point(), each.bounds, each.point);
            each.byIntervals = false;
            each.settle(new Minorant(
                    reducedCosts(relaxation, solver, each.bounds, least), losses(relaxation, solver, each)));
        }
        return work + solver.work();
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
        LpRelaxation relaxation = LpRelaxation.of(each.relaxed, each.objective());
        bounds.set(before);
        try (Lp solver = Lp.of(relaxation.program, run)) {
            if (Double.isFinite(solver.minimize(relaxation.program.objective, Double.POSITIVE_INFINITY))) {
                relaxation.decode(solver.point(), bounds, each.point);
                each.offer(each.point);
            }
        }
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
                losses.add(Math.max(positive, negative) * (Tolerances.FEASIBILITY + price), Row.of(neuron.column()));
            }
        }
        for (LpRelaxation.Enclosure enclosure : relaxation.enclosures) {
            double price = Arrays.stream(enclosure.constraints())
                    .mapToDouble(k -> Math.abs(solver.dual(k)))
                    .sum();
            if (each.bounds.box.width(enclosure.column()) > 0
                    && enclosure.constraints().length > 0
                    && enclosure.gap() > 0) {
                losses.add(
                        Math.min(enclosure.gap(), Minorant.UNBOUNDED_LOSS) * (Tolerances.FEASIBILITY + price),
                        Row.of(enclosure.column()));
            }
        }
        return losses.finish(0);
    }

    @Override
    public void close() {
        if (lp != null) {
            lp.close();
            lp = null;
        }
    }

    /** Where its tableau is small, or nothing else is left to try. */
    @Override
    public boolean suits(Subproblem each) {
        if (each.split == null || each.program() != null) {
            return true;
        }

        // An ascent converges slowly once the imposed signs are about as many as the inputs.
        double most = cells * (2 * each.bounds.imposed.cardinality() > inputs ? 10 : 1);
        return each.split.needs().isCostly()
                && LpRelaxation.cells(inputs, each.minorant.losses().size()) <= most;
    }
}
