package io.optembed.internal.solve;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.DualTightening;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import java.util.ArrayList;
import java.util.List;

/**
 * A search that starts again on ranges that a {@link DualTightening} has narrowed, for all of the objective's cases at
 * once. That costs as much as some hundreds of nodes, so it waits until the search has spent a share of as much.
 */
final class Restarts implements Strategy {
    /** The tree so far is worth more than ranges that keep this share of their looseness. */
    private static final double NO_GAIN = 0.85;

    private final Wiring wiring;
    private final Crew crew;
    private final Incumbent incumbent;
    private final Run run;
    private BranchAndBound tree;
    private double untilRestart;

    Restarts(Wiring wiring, List<Domain> roots, Crew crew, Incumbent incumbent, Run run) {
        this.wiring = wiring;
        this.crew = crew;
        this.incumbent = incumbent;
        this.run = run;
        tree = new BranchAndBound(roots, crew, incumbent);
        // With few inputs, splitting them narrows the ranges for less.
        untilRestart = wiring.tracked.length > 0
                ? Double.POSITIVE_INFINITY
                : DualTightening.cost(wiring, roots.get(0).bounds()) / 3;
    }

    @Override
    public void search(double work) {
        double before = tree.work();
        tree.search(work);
        untilRestart -= tree.work() - before;
        if (untilRestart < 0 && !tree.isFinished() && !run.stopped()) {
            untilRestart = Double.POSITIVE_INFINITY;
            restart();
        }
    }

    private void restart() {
        Bounds bounds = Domain.hull(tree.open().toList());
        double before = bounds.looseness();
        DualTightening.tighten(wiring, bounds, run);

        if (bounds.looseness() < NO_GAIN * before) {
            tree = new BranchAndBound(Domain.of(tree.cases(), bounds, tree.openBound()), crew, incumbent);
        }
    }

    /** Goes on with only the inputs that lie in a smaller box. */
    void narrowTo(Bounds box) {
        List<Domain> left = new ArrayList<>();
        tree.open().forEach(domain -> {
            Bounds bounds = new Bounds(domain.bounds());
            for (int j = 0; j < box.flat.inputs.size; j++) {
                if (box.box.width(j) == 0) {
                    bounds.box.set(j, box.lower(j), box.upper(j));
                }
                bounds.narrowExactly(j, box.lower(j), box.upper(j));
            }
            left.add(domain.with(bounds));
        });
        tree = left.isEmpty() ? tree : new BranchAndBound(left, crew, incumbent);
    }

    @Override
    public BranchAndBound tree() {
        return tree;
    }

    @Override
    public double lowerBound() {
        return tree.lowerBound();
    }
}
