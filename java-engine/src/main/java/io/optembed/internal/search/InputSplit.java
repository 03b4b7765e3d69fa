package io.optembed.internal.search;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Wiring;
import java.util.Arrays;

/**
 * Halves an input's range. Each relaxation's loss is shared out among the inputs by how far they move its arguments, and
 * halving an input takes away about half of its share. The members of a choice are halved together.
 */
public final class InputSplit implements BranchingRule {
    private final Wiring wiring;
    private final Flat flat;
    private final int[] tracked;
    private final double[] shares;
    private final double[] moves;
    private final double[] gains;
    private final Choices choices;

    public InputSplit(Wiring wiring, Choices choices) {
        this.choices = choices;
        gains = new double[wiring.flat.inputs.size];
        this.wiring = wiring;
        flat = wiring.flat;
        tracked = wiring.tracked;
        shares = new double[tracked.length];
        moves = new double[tracked.length];
    }

    @Override
    public void propose(Subproblem each) {
        Arrays.fill(shares, 0);
        Arrays.fill(gains, 0);
        Row losses = each.minorant.losses();
        for (int k = 0; k < losses.size() && tracked.length > 0; k++) {
            shareOut(each, losses.columns()[k], losses.values()[k]);
        }
        int best = -1;
        double gain = 0;
        double clipped = 0;
        for (int j = 0; j < tracked.length; j++) {
            // What the box has lost since the relaxations were drawn is gained by any split that draws them anew.
            double left = shares[j] > 0
                    ? each.bounds.box.width(tracked[j]) / each.influence().widths()[j]
                    : 0;
            clipped += shares[j] * (1 - left);
            int leader = choices.leader(tracked[j]);
            gains[leader] += shares[j] * left / 2;
            if (gains[leader] > gain && each.canSplit(tracked[j])) {
                gain = gains[leader];
                best = tracked[j];
            }
        }
        gain += clipped;
        if (best >= 0 && each.wants(gain)) {
            each.propose(choices.split(each, best, each.bounds.box.middle(best), gain, Split.Needs.RANGE));
        }
    }

    /** Several arguments count by how much of their own range is left. */
    private void shareOut(Subproblem each, int column, double loss) {
        Stage stage = flat.stageOf(column);
        int[] slots = flat.dependence(stage);
        int arity = slots.length / stage.size();
        double[] all = each.influence().moves();
        Arrays.fill(moves, 0);
        double total = 0;
        for (int k = (column - stage.first()) * arity, end = k + arity; k < end; k++) {
            double weight = arity == 1
                    ? 1
                    : ArgumentSplit.left(each, slots[k]) / each.root().box.width(slots[k]);
            double length = stage.operation().lengthScale(k % arity);
            weight = Double.isNaN(length) ? weight : each.bounds.box.width(slots[k]) / (length * length);
            for (int j = 0, from = (slots[k] - flat.columns) * moves.length; j < moves.length && weight > 0; j++) {
                moves[j] += weight * all[from + j];
                total += weight * all[from + j];
            }
        }
        // A curve's loss falls with the square of its range, and so twice as fast as a kink's. A kink's
        // range also shrinks with the losses of the stages before it.
        double factor = (stage.operation().isPiecewiseLinear() ? 1 + wiring.depth(stage) : 2) * loss / total;
        for (int j = 0; j < moves.length && Double.isFinite(factor); j++) {
            shares[j] += factor * moves[j];
        }
    }
}
