package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.model.Axes;
import io.optembed.predictor.Graph;
import io.optembed.predictor.LayerNorm;
import io.optembed.predictor.Scale;
import java.util.function.IntFunction;

/** Normalizations, as they act once training is over. */
final class Normalizations {
    private Normalizations() {}

    static void register(Operators table) {
        table.add("BatchNormalization", Normalizations::batch);
        table.add("LayerNormalization", op -> layer(op, true));
        table.add("RMSNormalization", op -> layer(op, false));
        table.add("InstanceNormalization", op -> grouped(op, Arrayed.length(op.input(0), 1)));
        table.add("GroupNormalization", op -> grouped(op, op.integer("num_groups", 0)));
        table.add("LpNormalization", op -> {
            double p = op.number("p", 2);
            int axis = op.axis(-1);
            return normalized(
                    op.input(0),
                    Axes.withNewAxis(absPower(op.input(0), p).sum(axis).pow(1 / p), axis));
        });
        table.add("LRN", Normalizations::acrossChannels);
        table.fix(input -> input > 0, "BatchNormalization");
    }

    /** {@code |x|^p}, with no kink where {@code p} is even. */
    static Expression absPower(Expression x, double p) {
        return (p % 2 == 0 ? x : x.abs()).pow(p);
    }

    /** {@code x / norm}, where a vector of zeros stays as it is. */
    static Expression normalized(Expression x, Expression norm) {
        return x.dividedBy(norm.plus(1e-100));
    }

    private static Expression batch(Operands op) {
        op.ignore("momentum", "spatial", "is_test");
        if (op.flag("training_mode", false)) {
            throw new UnsupportedException("in training mode");
        }
        Expression x = op.input(0);
        IntFunction<Expression> perChannel = input -> Arrayed.alignedAt(op.input(input), 1, x);
        Expression deviation =
                perChannel.apply(4).plus(op.number("epsilon", 1e-5f)).sqrt();
        return Graph.call(new Scale(perChannel.apply(3), deviation, perChannel.apply(1), perChannel.apply(2)), x);
    }

    private static Expression layer(Operands op, boolean centered) {
        int axes = Arrayed.rank(op.input(0)) - op.axis(-1);
        return standardized(op, op.input(0), axes, op.input(1), op.input(2, 0), centered);
    }

    /** The scale and the bias have an entry for each channel or, before opset 21, for each group. */
    private static Expression grouped(Operands op, int groups) {
        int[] shape = op.input(0).shape();
        Expression x = op.input(0).reshape(shape[0], groups, shape[1] / groups, -1);
        return standardized(
                        op,
                        x,
                        2,
                        op.input(1).reshape(groups, -1, 1),
                        op.input(2).reshape(groups, -1, 1),
                        true)
                .reshape(shape);
    }

    private static Expression standardized(
            Operands op, Expression x, int axes, Expression scale, Expression bias, boolean centered) {
        op.ignore("stash_type");
        double epsilon = op.number("epsilon", 1e-5f);
        if (scale.isConstant() && bias.isConstant()) {
            return Graph.call(new LayerNorm(axes, scale, bias, epsilon, centered), x);
        }
        LayerNorm plain = new LayerNorm(axes, Expression.constant(1), Expression.constant(0), epsilon, centered);
        return Graph.call(plain, x).times(scale.broadcastTo(x.shape())).plus(bias.broadcastTo(x.shape()));
    }

    private static Expression acrossChannels(Operands op) {
        Expression x = op.input(0);
        int n = Arrayed.length(x, 1);
        int size = op.integer("size", 0);
        Expression band = Arrayed.generate(
                Limits.shape(n, n), i -> i / n - i % n >= -((size - 1) / 2) && i / n - i % n <= size / 2 ? 1 : 0);
        Expression sums = Arrayed.moveAxis(Arrayed.moveAxis(x.square(), 1, -1).matmul(band), -1, 1);
        return x.times(sums.times(op.number("alpha", 1e-4f) / size)
                .plus(op.number("bias", 1))
                .pow(-op.number("beta", 0.75)));
    }
}
