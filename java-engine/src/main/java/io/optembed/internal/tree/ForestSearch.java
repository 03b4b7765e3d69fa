package io.optembed.internal.tree;

import io.optembed.internal.bounds.Bounds;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

final class ForestSearch {
    private final Bounds bounds;
    private final Incumbent incumbent;
    private final Run run;

    ForestSearch(Bounds bounds, Incumbent incumbent, Run run) {
        this.bounds = bounds;
        this.incumbent = incumbent;
        this.run = run;
    }

    double run() {
        Grid grid = new Grid(bounds, new Settled(bounds));
        Goals goals = new Goals(grid);
        Goal objective = goals.objective;
        if (objective == null) {
            return Double.NEGATIVE_INFINITY;
        }
        double[] point = new double[bounds.flat.inputs.size];
        Arrays.setAll(point, bounds.columns::middle);
        double bound = objective.linear().constant();
        for (Part part : Part.of(objective, goals.constraints, point.length)) {
            List<Axis> axes = grid.tracer.axes.stream().filter(axis -> axis.cells() > 1 && part.inputs.contains(axis.input)).toList();
            try (BoxSearch search = new BoxSearch(part, axes, bounds, point, run)) {
                Random random = new Random(0);
                for (long budget = 100_000; budget < Long.getLong("budget", 1L << 32) && !search.isFinished() && !run.stopped(); budget *= 2) {
                    search.advance(budget);
                    if (!search.isFinished()) search.improve(Math.min(budget / 2, 2_000_000 + budget / 16), random);
                    if (Boolean.getBoolean("talk")) System.out.println(search.effort + " " + search.nodes + " " + search.done + " " + search.best + " " + search.bound());
                }
                run.count("boxes", (double) search.nodes);
                run.count("effort", (double) search.effort);
                bound += search.bound();
            }
        }
        incumbent.offer(point);
        return goals.link.applyAsDouble(bound);
    }
}
