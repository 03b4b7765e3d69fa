package io.optembed.internal.heuristic;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.search.Incumbent;
import java.util.Comparator;
import java.util.stream.IntStream;

/** Fixes one input after another at the nearest value that the constraints still allow, the integers first. */
public record Rounding(Bounds root, Objective objective, Incumbent incumbent) implements Heuristic {
    @Override
    public double improve(double[] from, double allowance) {
        Flat flat = root.flat;
        Bounds bounds = new Bounds(root);
        bounds.cutoff = Double.POSITIVE_INFINITY;
        IntervalPropagation propagation = new IntervalPropagation(bounds);
        Comparator<Integer> surestFirst =
                Comparator.comparingDouble(j -> flat.integer.get(j) ? Math.abs(from[j] - Math.rint(from[j])) : 1);
        double[] x = from.clone();
        double work = 0;
        for (int j : IntStream.range(0, x.length).boxed().sorted(surestFirst).toList()) {
            x[j] = bounds.box.clip(j, flat.integer.get(j) ? Math.rint(x[j]) : x[j]);
            if (bounds.box.width(j) > 0
                    && work < allowance
                    && !objective.limits().isEmpty()) {
                bounds.box.set(j, x[j], x[j]);
                propagation.impose(objective, 2);
                work += propagation.takeWork();
            }
        }
        incumbent.offer(x);
        return work;
    }
}
