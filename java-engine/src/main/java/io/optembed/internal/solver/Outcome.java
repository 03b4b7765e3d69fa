package io.optembed.internal.solver;

import io.optembed.Status;
import org.jspecify.annotations.Nullable;

/**
 * What a solver found, for a minimization.
 *
 * @param point the best point, if there is one
 * @param duals the change in the objective per unit of each linear constraint's bound, where that is defined
 * @param bound a proved lower bound on the objective, or minus infinity
 */
@SuppressWarnings("ArrayRecordComponent")
public record Outcome(Status status, double @Nullable [] point, double @Nullable [] duals, double bound) {
    public static Outcome without(Status status) {
        return new Outcome(
                status, null, null, status == Status.INFEASIBLE ? Double.POSITIVE_INFINITY : Double.NEGATIVE_INFINITY);
    }
}
