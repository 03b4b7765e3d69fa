package io.optembed.internal.search;

import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;

/** Splits the output that loses most: a ReLU by its sign, a step by its value, and anything else by halving an argument. */
public final class ArgumentSplit implements BranchingRule {
    /** Halving gains most of a curve's loss, but each part then needs a new linear program, which costs as much as many nodes. */
    private static final double CURVE_GAIN = 0.15;

    /** A sign cuts the relaxation's optimum off in both parts, where half of an input's range does so in one. */
    private static final double SIGN_GAIN = 1.5;

    /** Once signs are being split, the next needs no new relaxations, and so costs a fraction of another kind. */
    private static final double FURTHER_SIGN_GAIN = 5;

    @Override
    public void propose(Subproblem each) {
        Row losses = each.minorant.losses();
        for (int k = 0; k < losses.size(); k++) {
            Stage stage = each.bounds.flat.stageOf(losses.columns()[k]);
            Operation operation = stage.operation();
            boolean exact = operation.kink() != null || operation.isBinary();
            double gain = losses.values()[k]
                    * (exact ? (each.followsInnerSplit() ? FURTHER_SIGN_GAIN : SIGN_GAIN) : CURVE_GAIN);
            if (gain > 0 && each.wants(gain)) {
                propose(each, stage, losses.columns()[k], gain);
            }
        }
    }

    private void propose(Subproblem each, Stage stage, int column, double gain) {
        int[] slots = each.bounds.flat.dependence(stage);
        int arity = slots.length / stage.size();
        int slot = -1;
        for (int k = (column - stage.first()) * arity, end = k + arity; k < end; k++) {
            slot = each.canSplit(slots[k]) && (slot < 0 || left(each, slots[k]) > left(each, slot)) ? slots[k] : slot;
        }
        Box box = each.bounds.box;
        if (stage.operation().isBinary()) {
            if (box.width(column) > 0.5) {
                each.propose(Split.of(gain, Split.Needs.SIGN, Cut.atMost(column, 0), Cut.atLeast(column, 1), false));
            }
        } else if (slot >= 0 && stage.operation().kink() != null) {
            if (each.bounds.sign(slot) == Bounds.Sign.UNSTABLE) {
                each.propose(Split.of(
                        gain, Split.Needs.SIGN, Cut.atMost(slot, 0), Cut.atLeast(slot, 0), box.middle(slot) < 0));
            }
        } else if (slot >= 0) {
            double at = box.middle(slot);
            // Out from the finite end of an open range.
            at += Double.isFinite(box.width(slot))
                    ? 0
                    : (Math.abs(at) + 1) * (at == box.lower()[slot] ? 1 : at == box.upper()[slot] ? -1 : 0);
            if (Double.isFinite(at * at)) {
                each.propose(
                        Split.of(gain, Split.Needs.INNER_RANGE, Cut.atMost(slot, at), Cut.atLeast(slot, at), true));
            }
        }
    }

    /** How much of its range in the whole problem a slot has left. */
    static double left(Subproblem each, int slot) {
        double share = each.bounds.box.width(slot) / each.root().box.width(slot);
        return share > 0 ? share : each.bounds.box.width(slot) > 0 ? 1 : 0;
    }
}
