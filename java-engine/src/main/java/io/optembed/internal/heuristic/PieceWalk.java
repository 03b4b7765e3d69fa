package io.optembed.internal.heuristic;

import io.optembed.internal.expression.Values;
import io.optembed.internal.lp.Lp;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.LpRelaxation;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.RelaxedBounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Minimizes over the piece on which the ReLUs keep their signs, crosses the kinks at which that ends, and so on while it
 * gains. Integers stay as they are, and so do the inputs of whatever is not a kink.
 */
public record PieceWalk(Wiring wiring, Bounds root, List<Objective> cases, Incumbent incumbent, Run run)
        implements Heuristic {
    private static final int MOST_PIECES = 30;

    /** A dense tableau of more cells would take longer than the search does to find a point. */
    private static final double LARGEST = 3e6;

    @Override
    public double improve(double[] from, double allowance) {
        Flat flat = root.flat;
        if (LpRelaxation.cells(flat.inputs.size, (double) root.unstable().count()) > LARGEST) {
            return 0;
        }
        double[] columns = flat.evaluate(from, new Values(flat.tape));
        Bounds bounds = new Bounds(root);
        BitSet held = flat.dependedOn(stage -> stage.operation().kink() == null);
        held.or(flat.integer);
        held.stream().filter(j -> j < flat.columns).forEach(j -> bounds.box.set(j, columns[j], columns[j]));
        if (held.nextClearBit(0) >= flat.inputs.size || Arrays.stream(columns).anyMatch(Double::isNaN)) {
            return 0;
        }
        LpRelaxation relaxation = LpRelaxation.of(new RelaxedBounds(wiring, bounds), nearestCase(columns));
        try (Lp lp = Lp.of(relaxation.program, run)) {
            walk(relaxation, lp, bounds, columns);
            return relaxation.work + lp.work();
        }
    }

    private Objective nearestCase(double[] columns) {
        return Collections.min(
                cases,
                Comparator.comparingDouble(each ->
                        each.rows().stream().mapToDouble(row -> row.at(columns)).sum()));
    }

    private void walk(LpRelaxation relaxation, Lp lp, Bounds bounds, double[] columns) {
        List<LpRelaxation.Neuron> neurons = relaxation.neurons;
        BitSet active = new BitSet();
        IntStream.range(0, neurons.size())
                .filter(k -> root.flat.argument(neurons.get(k).slot()).at(columns) > 0)
                .forEach(active::set);

        double[] x = new double[root.flat.inputs.size];
        double last = Double.POSITIVE_INFINITY;
        for (int piece = 0; piece < MOST_PIECES && !run.stopped(); piece++) {
            for (int k = 0; k < neurons.size(); k++) {
                int slot = neurons.get(k).slot();
                neurons.get(k)
                        .restrict(lp, active.get(k) ? 0 : bounds.lower(slot), active.get(k) ? bounds.upper(slot) : 0);
            }
            double value = lp.minimize(relaxation.program.objective, Double.POSITIVE_INFINITY);
            if (!(value < last - Tolerances.VIOLATED * Math.abs(value)) || !Double.isFinite(value)) {
                return;
            }
            last = value;
            relaxation.decode(lp.point(), bounds, x);
            incumbent.offer(x);
            IntStream.range(0, neurons.size())
                    .filter(k -> Math.abs(neurons.get(k).argument().at(lp.point())) < Tolerances.LP_ROUNDING)
                    .forEach(active::flip);
        }
    }
}
