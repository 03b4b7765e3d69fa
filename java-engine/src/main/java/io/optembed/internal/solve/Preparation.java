package io.optembed.internal.solve;

import io.optembed.internal.bounds.Bounds;
import io.optembed.internal.bounds.Propagation;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
import io.optembed.internal.search.Specialist;
import java.util.HashSet;
import java.util.Set;

/** The work before a global solver starts: bounds and a good point, each of which improves the other. */
public final class Preparation {
    private final Bounds bounds;
    double lowerBound = Double.NEGATIVE_INFINITY;

    Preparation(Flat flat) {
        bounds = new Bounds(flat).withSingletons();
    }

    /** Bounds that hold at every feasible point, whatever the objective: those for a file or another modelling host. */
    public static Bounds boundsOf(Flat flat, Run run) {
        Preparation preparation = new Preparation(flat);
        Propagation.run(preparation.bounds);
        return preparation.finish();
    }

    Bounds run(Incumbent incumbent, Run run) {
        Propagation.run(bounds);
        Set<Class<?>> asked = new HashSet<>();
        for (var stage : bounds.flat.stages) {
            if (!bounds.empty
                    && stage.operation() instanceof Specialist specialist
                    && asked.add(specialist.getClass())) {
                lowerBound = Math.max(lowerBound, run.stage("search", () -> specialist.search(bounds, incumbent, run)));
            }
        }
        return finish();
    }

    private Bounds finish() {
        bounds.unconditional = bounds.inputsOnly();
        Propagation.forward(bounds.unconditional);
        return bounds;
    }
}
