package io.optembed.internal.search;

import io.optembed.internal.run.Tolerances;
import java.util.BitSet;

/** Splits an integer that is fractional at the subproblem's point. It gains less where it is nearly whole, or has many values. */
public record IntegerSplit(Choices choices) implements BranchingRule {
    /** The share of the gap that a binary at one half gains. */
    private static final double GAIN = 0.2;

    @Override
    public void propose(Subproblem each) {
        BitSet integer = each.bounds.flat.integer;
        for (int j = integer.nextSetBit(0); j >= 0; j = integer.nextSetBit(j + 1)) {
            double value = each.bounds.box.clip(j, each.point[j]);
            double fraction = Math.abs(value - Math.rint(value));
            double gain = GAIN * each.gap() * Math.sqrt(2 * fraction) / Math.min(each.bounds.box.width(j), 10);
            if (fraction > Tolerances.LP_ROUNDING && each.wants(gain)) {
                each.propose(choices.split(each, j, value, gain, Split.Needs.BOUND));
            }
        }
    }
}
