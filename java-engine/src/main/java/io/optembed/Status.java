package io.optembed;

import java.util.Locale;

/** How a solve ended. */
public enum Status {
    /** The point is a global optimum, within the gap. */
    OPTIMAL,
    /** No better point lies nearby. */
    LOCALLY_OPTIMAL,
    /** It is proved that no point meets the constraints. */
    INFEASIBLE,
    /** A local solver found no feasible point; one may exist elsewhere. */
    LOCALLY_INFEASIBLE,
    /** The objective improves without limit. */
    UNBOUNDED,
    /** Time ran out. */
    TIME_LIMIT,
    /** A limit on iterations, nodes or solutions was reached. */
    ITERATION_LIMIT,
    /** The user stopped the solve. */
    INTERRUPTED,
    /** The solver gave up. */
    FAILED;

    /** The name in lower case, as in {@code "locally_optimal"}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
