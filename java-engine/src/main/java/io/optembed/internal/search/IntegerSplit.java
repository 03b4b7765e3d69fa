package io.optembed.internal.search;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.run.Tolerances;
import java.util.BitSet;
import java.util.List;

/**
 * Splits an integer that is fractional at the subproblem's point. Its gain is its pseudo-cost: what splitting it has gained
 * so far, and half the gap until it has been tried. So integers that do not matter to the bound are left for last.
 */
public final class IntegerSplit implements BranchingRule {
    /** Most of what a split is seen to gain would have come with any split, and more so for an integer of many values. */
    private static final double OWN_SHARE = 0.2;

    private final Choices choices;
    private final BitSet integer;
    private final double[] gains;
    private final int[] trials;

    public IntegerSplit(Flat flat, Choices choices) {
        this.choices = choices;
        integer = flat.integer;
        gains = new double[integer.length()];
        trials = new int[gains.length];
    }

    @Override
    public void propose(Subproblem each) {
        for (int j = integer.nextSetBit(0); j >= 0; j = integer.nextSetBit(j + 1)) {
            double value = each.bounds.box.clip(j, each.point[j]);
            double fraction = Math.abs(value - Math.rint(value));
            if (fraction > Tolerances.LP_ROUNDING) {
                int key = choices.leader(j);
                double mean = trials[key] == 0 ? each.gap() / 2 : gains[key] / trials[key];
                double gain = Math.max(Math.min(mean, each.gap()), 1e-3 * each.gap()) * Math.sqrt(2 * fraction);
                gain *= OWN_SHARE / Math.min(each.bounds.box.width(j), 10);
                if (each.wants(gain)) {
                    each.propose(choices.split(each, j, value, gain, Split.Needs.BOUND));
                }
            }
        }
    }

    @Override
    public void observe(Subproblem each) {
        List<Cut> cuts = each.domain().cuts();
        double gain = Math.min(each.bound(), each.bounds.cutoff) - each.domain().bound();
        if (!cuts.isEmpty() && integer.get(cuts.get(0).slot()) && Double.isFinite(gain)) {
            gains[choices.leader(cuts.get(0).slot())] += Math.max(gain, 0);
            trials[choices.leader(cuts.get(0).slot())]++;
        }
    }
}
