package io.optembed.internal.heuristic;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Searches small boxes around the incumbent, in which a random few inputs are free. It needs no derivative, so it suits trees. */
public final class NeighbourhoodSearch implements Heuristic {
    private final Bounds root;
    private final Objective objective;
    private final Crew crew;
    private final Incumbent incumbent;
    private final SplittableRandom random;
    private final int[] inputs;

    public NeighbourhoodSearch(Bounds root, Objective objective, Crew crew, Incumbent incumbent, long seed) {
        this.root = root;
        this.objective = objective;
        this.crew = crew;
        this.incumbent = incumbent;
        random = new SplittableRandom(seed);
        inputs = root.flat.stageInputs().stream()
                .filter(j -> root.box.width(j) > 0)
                .toArray();
    }

    @Override
    public double improve(double[] from, double allowance) {
        double work = 0;
        for (double[] best = incumbent.point();
                best != null && work < allowance && inputs.length > 4;
                best = incumbent.point()) {
            List<Domain> boxes = new ArrayList<>();
            for (int k = 0; k < crew.run.threads(); k++) {
                boxes.addAll(Domain.of(objective, around(best)));
            }
            BranchAndBound search = new BranchAndBound(boxes, crew, incumbent);
            double better = incumbent.sufficientBound();
            search.search(allowance / 2);
            // It goes on while it gains, since the main search needs far fewer nodes once the optimum is known.
            work = incumbent.objective() < better ? 0 : work + search.work() + allowance / 64;
        }
        return work;
    }

    private Bounds around(double[] best) {
        Bounds box = new Bounds(root);
        double free = (2 + 4 * random.nextDouble()) / inputs.length;
        for (int j : inputs) {
            if (random.nextDouble() > free) {
                box.box.set(j, root.box.clip(j, best[j]), root.box.clip(j, best[j]));
            }
        }
        return box;
    }
}
