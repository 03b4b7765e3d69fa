package io.optembed.internal.search;

/** Carries a domain's cuts, limits and cutoff to the variables that they imply something of, and rounds integers inward. */
public final class IntervalBounder implements Bounder.OneByOne {
    private static final int ROUNDS = 4;

    @Override
    public double bound(Subproblem each) {
        each.propagation.impose(each.objective(), ROUNDS);
        each.proveByIntervals();
        return each.propagation.takeWork();
    }
}
