package io.optembed.internal.search;

/** One kind of split. Each thread has its own instance. */
public interface BranchingRule {
    /** Proposes its best split of a subproblem that has been bounded. The one with the greatest gain is taken. */
    void propose(Subproblem subproblem);

    /** Sees what the last split has gained, also where the subproblem is ruled out. */
    default void observe(Subproblem subproblem) {}
}
