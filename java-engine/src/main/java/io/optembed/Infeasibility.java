package io.optembed;

import java.util.List;

/**
 * Why a model has no feasible point. Its {@code toString} is the whole explanation in words.
 *
 * @param verdict what is known of the model
 * @param conflict constraints and bounds that cannot hold together; empty unless the model was found infeasible
 * @param ranges what the members that hold a predictor's output can reach
 * @param text the explanation in words
 */
public record Infeasibility(Verdict verdict, List<Member> conflict, List<Range> ranges, String text) {
    /** What is known of the model. */
    public enum Verdict {
        /** It is proved that no point meets the conflict. */
        INFEASIBLE,
        /** A local solver found no point that meets the conflict; one may exist elsewhere. */
        LOCALLY_INFEASIBLE,
        /** The model has a feasible point. */
        FEASIBLE,
        /** The solver found neither a point nor a conflict, as when time runs out. */
        UNKNOWN
    }

    /**
     * One element of an array of constraints, or one side of a variable's bounds: {@code lower <= name <= upper}.
     *
     * @param name such as {@code demand[2]}
     * @param bound whether it is a variable's bound, rather than a constraint
     * @param lower minus infinity where that side is no part of it
     * @param upper infinity where that side is no part of it
     */
    public record Member(String name, boolean bound, double lower, double upper) {}

    /**
     * The values that a member's left side takes within the variables' bounds and the rest of the conflict.
     *
     * @param member one that holds a predictor's output
     * @param lower the least value, or a limit on it
     * @param upper the greatest value, or a limit on it
     * @param proved false where a local search gave the values, so that the true range may be wider
     */
    public record Range(Member member, double lower, double upper, boolean proved) {}

    /** Copies the lists. */
    public Infeasibility {
        conflict = List.copyOf(conflict);
        ranges = List.copyOf(ranges);
    }

    @Override
    public String toString() {
        return text;
    }
}
