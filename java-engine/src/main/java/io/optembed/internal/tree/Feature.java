package io.optembed.internal.tree;

import io.optembed.internal.linalg.Doubles;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;

/** One feature of one sample, as a monotone function of an axis, rounded as the model rounds; or a constant. */
final class Feature {
    final @Nullable Axis axis;
    private final DoubleUnaryOperator function;
    private final double atLow;
    private final double atHigh;
    private final Map<Double, Double> known = new HashMap<>();

    Feature(@Nullable Axis axis, DoubleUnaryOperator function) {
        this.axis = axis;
        this.function = function;
        atLow = at(axis == null ? 0 : axis.low);
        atHigh = at(axis == null ? 0 : axis.high);
    }

    Feature then(DoubleUnaryOperator monotone) {
        return new Feature(axis, function.andThen(monotone));
    }

    double at(double value) {
        return function.applyAsDouble(value);
    }

    double least() {
        return Math.min(atLow, atHigh);
    }

    double greatest() {
        return Math.max(atLow, atHigh);
    }

    /** The values of the axis that go to one side of a split, as ascending pairs {@code (from, to]}. */
    double[] side(double[] cuts, boolean left) {
        boolean rises = atLow <= atHigh;
        int first = Tree.cutsBelow(cuts, least());
        int crossed = Tree.cutsBelow(cuts, greatest()) - first;
        boolean leftAtLow = (rises ? first : first + crossed) % 2 == 0;
        double[] ends = new double[crossed + 2];
        int count = 0;
        if (leftAtLow == left) {
            ends[count++] = Double.NEGATIVE_INFINITY;
        }
        for (int k = 0; k < crossed; k++) {
            double cut = known.computeIfAbsent(cuts[first + (rises ? k : crossed - 1 - k)], this::crossing);
            if (count > 0 && ends[count - 1] == cut) {
                count--;
            } else {
                ends[count++] = cut;
            }
        }
        if (count % 2 == 1) {
            ends[count++] = Double.POSITIVE_INFINITY;
        }
        return Arrays.copyOf(ends, count);
    }

    /** The last value of the axis that is on the same side of a cut as its lower bound. */
    private double crossing(double cut) {
        if (axis == null) {
            throw new IllegalStateException("A constant crosses no cut");
        }
        boolean below = atLow <= cut;
        boolean unmoved = axis.low <= cut && cut < axis.high && (at(cut) <= cut) == below;
        double last = unmoved && (at(Math.nextUp(cut)) <= cut) != below
                ? cut
                : Doubles.last(axis.low, axis.high, x -> (at(x) <= cut) == below);
        return (axis.integer ? Math.floor(last) : last) + 0.0;
    }
}
