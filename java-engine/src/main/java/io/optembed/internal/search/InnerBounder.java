package io.optembed.internal.search;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.DualAscent;
import io.optembed.internal.propagate.DualTightening;
import io.optembed.internal.propagate.Wiring;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Follows a {@link DualBounder}. Every few splits, it narrows the ranges of the ReLUs that lose most, for the domain's
 * parts to gain by. The cutoff and the limits on outputs take part (Kotha et al. 2023). It also finds which earlier ReLUs keep those ranges wide, and so are worth splitting.
 */
public final class InnerBounder implements Bounder.OneByOne {
    /**
     * @param weights for each argument, what the bound loses through later ranges by a unit of its ReLU's height
     * @param due the share of the whole at which a domain is narrowed next
     * @param splits how many splits lie between those two
     */
    record Indirect(float[] weights, double due, double splits) implements Memo {
        @Override
        public long bytes() {
            return weights.length;
        }

        double loss(Bounds bounds, int slot) {
            return weights[slot - bounds.flat.columns] * bounds.height(slot);
        }
    }

    private static final int NEURONS = 32;
    private static final double FEWEST_SPLITS = 2;

    /** It comes twice as often after it has gained as much as so many splits, and otherwise half as often. */
    private static final double PAYS = 1.5;

    /** A domain that so few splits will rule out is left to them. */
    private static final double NEARLY_DONE = 3;

    /** Splitting an input narrows the same ranges, and is the gain to beat. Its estimate is about twice a ReLU's loss. */
    private static final double CHEAP_SPLIT = 0.5;

    private final Flat flat;
    private final DualAscent ascent;

    public InnerBounder(Wiring wiring, DualAscent ascent) {

        this.ascent = ascent;
        flat = wiring.flat;
    }

    @Override
    public double bound(Subproblem each) {
        double before = ascent.work();
        Indirect last = each.memo(Indirect.class);
        if (each.hasPoint && (last == null || isDue(each))) {
            each.remember(bound(each, last));
        }
        return ascent.work() - before;
    }

    private Indirect bound(Subproblem each, @Nullable Indirect last) {
        double split = Math.max(each.minorant.greatestLoss(), CHEAP_SPLIT * each.cheapGain);
        if (each.minorant.losses().size() == 0 || each.gap() < NEARLY_DONE * split) {
            return new Indirect(last == null ? new float[flat.slots - flat.columns] : last.weights, 0, 0);
        }
        each.keepRelaxations(null); // Its parts get a new program.

        float[] weights = new float[flat.slots - flat.columns];
        boolean paid = narrow(each, weights) > PAYS * split;
        double splits = Math.max(FEWEST_SPLITS, (last == null ? FEWEST_SPLITS : last.splits) * (paid ? 0.5 : 2));
        return new Indirect(weights, each.domain().share() * Math.pow(0.5, splits), splits);
    }

    static boolean isDue(Subproblem each) {
        Indirect last = each.memo(Indirect.class);
        return last != null && each.domain().share() <= last.due;
    }

    /** Returns about what the bound will gain. */
    private double narrow(Subproblem each, float[] indirect) {
        Bounds bounds = each.bounds;
        Row losses = each.minorant.losses();
        Map<Integer, Double> worth = new TreeMap<>();
        for (int k : DualBounder.greatest(each, NEURONS)) {
            int slot = flat.stageOf(losses.columns()[k]).argumentOf(losses.columns()[k]);
            worth.put(slot, losses.values()[k] / bounds.height(slot));
        }
        double before = loss(bounds, worth);
        int[] slots = worth.keySet().stream().mapToInt(slot -> slot).toArray();
        DualTightening.tighten(
                each.relaxed, each.objective().limitsUnder(bounds.cutoff), slots, ascent, (slot, upper, lane) -> {
                    // The height is -l u / (u - l), so its derivative in one end is the square of the other over the
                    // width.
                    double share = (upper ? bounds.lower(slot) : bounds.upper(slot)) / bounds.box.width(slot);
                    ascent.addChordWeights(lane, worth.getOrDefault(slot, 0.0) * share * share, indirect);
                });
        return before - loss(bounds, worth);
    }

    private static double loss(Bounds bounds, Map<Integer, Double> worth) {
        return worth.entrySet().stream()
                .mapToDouble(entry -> entry.getValue() * bounds.height(entry.getKey()))
                .sum();
    }
}
