package io.optembed.internal.solve;

import io.optembed.Tightening;
import io.optembed.internal.heuristic.GradientSearch;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.GradientPass;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Radius;
import io.optembed.internal.propagate.Tightener;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Minimizes a {@link Radius} by asking whether the box of a level holds a feasible point. The main search asks it just
 * under the incumbent, and each better point shrinks its box. A smaller one probes lower levels, to raise the bound.
 */
final class RadiusSearch implements Strategy {
    private static final double PROBE_SHARE = 0.1;
    private static final int BISECTIONS = 16;

    /** A box that has lost this share of its level is worth a new tree, with ranges of its own. */
    private static final double SHRUNK = 0.03;

    private final Radius radius;
    private final SearchSpace space;
    private final Crew crew;
    private final Incumbent incumbent;
    private final Run run;
    private final @Nullable GradientSearch gradient;
    private final double highest;

    private final Level main;
    private final Level probe;
    private double lowerBound;
    private double shrunk = Double.POSITIVE_INFINITY;

    /** The search of one level's box. */
    private final class Level {
        double value;
        Restarts restarts;
        /** The level at which its tree began. */
        double first;

        Level(double value) {
            this.value = value;
            first = value;
            restarts = start();
        }

        Restarts start() {
            Bounds box = radius.box(value);
            new Tightener(box, space.wiring, Tightening.AUTO, run).draw();
            return new Restarts(
                    space.wiring, Domain.of(radius.question(box), box, Double.NEGATIVE_INFINITY), crew, incumbent, run);
        }

        /** What is ruled out at a level stays so at a lower one. */
        void moveTo(double level) {
            boolean near = level <= value && first - level < SHRUNK * (first - radius.least());
            value = level;
            if (near) {
                restarts.narrowTo(radius.box(level));
            } else {
                first = level;
                restarts = start();
            }
        }

        void search(double work) {
            restarts.search(work);
            if (restarts.tree().openBound() == Double.POSITIVE_INFINITY) {
                lowerBound = Math.max(lowerBound, value);
            }
        }
    }

    RadiusSearch(Radius radius, SearchSpace space, Crew crew, Incumbent incumbent, long seed, Run run) {
        this.radius = radius;
        highest = radius.greatest();
        this.space = space;
        this.crew = crew;
        this.incumbent = incumbent;
        this.run = run;
        gradient = GradientPass.applies(space.root.flat) ? new GradientSearch(space.wiring, seed, run) : null;
        lowerBound = radius.least();
        descend(List.of(), top());
        shrink();
        main = new Level(top());
        probe = new Level((lowerBound + top()) / 2);
    }

    private double top() {
        return Math.min(highest, incumbent.sufficientBound());
    }

    @Override
    public void search(double work) {
        main.search((1 - PROBE_SHARE) * work);
        if (lowerBound < top() && incumbent.objective() >= shrunk) {
            probe.search(PROBE_SHARE * work);
        }
        if (gradient != null && lowerBound < top() && gradient.work() < Effort.HEURISTIC_SHARE * crew.work()) {
            descend(GradientSearch.latest(crew), top());
        }
        shrink();
        if (lowerBound < top() && !run.stopped()) {
            if (top() < main.value) {
                main.moveTo(top());
            }
            // The probes close in on the main level only as the work grows, so that their roots do not add up.
            if ((probe.value <= lowerBound || probe.value >= top())
                    && work * PROBE_SHARE > 100 * space.wiring.passCost()) {
                probe.moveTo((lowerBound + top()) / 2);
            }
        }
    }

    /** In turn, pulls the incumbent into the least box that leaves it feasible, and seeks more room in that box. */
    private void shrink() {
        for (double[] best = incumbent.point();
                best != null && incumbent.objective() < shrunk && !run.stopped();
                best = incumbent.point()) {
            pullIn(best);
            shrunk = incumbent.objective();
            List<Objective> cases = radius.question(radius.box(top()));
            double[] from = Objects.requireNonNull(incumbent.point());
            descend(
                    cases.stream()
                            .map(each -> new GradientSearch.Candidate(each, from))
                            .toList(),
                    top());
        }
    }

    private void descend(List<GradientSearch.Candidate> starts, double level) {
        if (gradient != null && Double.isFinite(level)) {
            Bounds box = radius.box(level);
            incumbent.offer(gradient.descend(starts, radius.question(box), box.box)
                    .get(0)
                    .inputs());
        }
    }

    private void pullIn(double[] point) {
        double low = lowerBound;
        for (int k = 0; k < BISECTIONS && low < incumbent.sufficientBound() && !run.stopped(); k++) {
            double level = (low + incumbent.objective()) / 2;
            Box box = radius.box(level).box;
            double[] inputs = IntStream.range(0, space.root.flat.inputs.size)
                    .mapToDouble(j -> box.clip(j, point[j]))
                    .toArray();
            low = incumbent.offer(inputs) ? low : level;
        }
    }

    @Override
    public BranchAndBound tree() {
        return main.restarts.tree();
    }

    @Override
    public double lowerBound() {
        return lowerBound >= highest ? incumbent.sufficientBound() : Math.min(lowerBound, incumbent.sufficientBound());
    }
}
