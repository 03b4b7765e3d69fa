package io.optembed.internal.search;

import java.util.List;

/** One way to bound subproblems. Each thread has its own instance. */
public interface Bounder extends AutoCloseable {
    /** One that gains nothing by batches. */
    interface OneByOne extends Bounder {
        double bound(Subproblem subproblem);

        @Override
        default double bound(List<Subproblem> batch) {
            double work = 0;
            for (Subproblem each : batch) {
                work += bound(each);
            }
            return work;
        }
    }

    /**
     * Raises their bounds and narrows their ranges. It may leave a point and a minorant, and propose splits. Returns the
     * effort, in multiply-adds.
     */
    double bound(List<Subproblem> batch);

    /** For the first of a later tier: whether the tier is worth its cost on a subproblem. */
    default boolean suits(Subproblem subproblem) {
        return true;
    }

    /** The last try at a subproblem that is neither ruled out nor has a split: offers a better point, if it can. */
    default void rescue(Subproblem subproblem) {}

    @Override
    default void close() {}
}
