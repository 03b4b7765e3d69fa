package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.predictor.Clamp;
import io.optembed.predictor.ELU;
import io.optembed.predictor.GELU;
import io.optembed.predictor.Graph;
import io.optembed.predictor.LeakyReLU;
import io.optembed.predictor.PReLU;
import io.optembed.predictor.Pipeline;
import io.optembed.predictor.ReLU;
import io.optembed.predictor.Scale;
import io.optembed.predictor.Sigmoid;
import io.optembed.predictor.SoftMax;
import io.optembed.predictor.SoftPlus;
import io.optembed.predictor.Tanh;
import java.util.Arrays;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Activation functions. Those that are layers of ours are called as such, so that a configuration reaches them. */
final class Activations {
    private Activations() {}

    static void register(Operators table) {
        layer(table, "Relu", op -> new ReLU());
        layer(table, "LeakyRelu", op -> new LeakyReLU(op.number("alpha", 0.01f)));
        layer(table, "Sigmoid", op -> new Sigmoid());
        layer(table, "Tanh", op -> new Tanh());
        layer(table, "Softplus", op -> new SoftPlus());
        layer(table, "Gelu", op -> switch (op.text("approximate", "none")) {
            case "none" -> new GELU(false);
            case "tanh" -> new GELU(true);
            default -> throw Operands.unsupported("approximate", op.text("approximate", ""));
        });
        layer(table, "Elu", op -> new ELU(op.number("alpha", 1)));
        layer(table, "Selu", op -> new ELU(op.number("alpha", 1.6732632f), op.number("gamma", 1.050701f), 1));
        layer(table, "Celu", op -> new ELU(op.number("alpha", 1), 1, 1 / op.number("alpha", 1)));
        layer(table, "HardSigmoid", op -> hardSigmoid(op.number("alpha", 0.2f), op.number("beta", 0.5)));
        table.add("PRelu", Activations::parametricRelu);
        table.add(
                "Swish",
                op -> op.input(0).times(Graph.call(new Sigmoid(), op.input(0).times(op.number("alpha", 1)))));
        table.add(
                "Mish",
                op -> op.input(0).times(Graph.call(new SoftPlus(), op.input(0)).tanh()));
        table.add("Softsign", op -> op.input(0).dividedBy(op.input(0).abs().plus(1)));
        table.add("HardSwish", op -> op.input(0).times(Graph.call(hardSigmoid(1.0 / 6, 0.5), op.input(0))));
        table.add(
                "ThresholdedRelu",
                op -> op.input(0).times(Logic.greater(op.input(0), Expression.constant(op.number("alpha", 1)))));
        table.add("Shrink", op -> {
            Expression x = op.input(0);
            double threshold = op.number("lambd", 0.5);
            double jump = threshold - op.number("bias", 0);
            Expression soft = relu(x.minus(threshold)).minus(relu(x.negate().minus(threshold)));
            Expression edge = Expression.constant(threshold);
            return jump == 0
                    ? soft
                    : soft.plus(Logic.greater(x, edge)
                            .minus(Logic.greater(x.negate(), edge))
                            .times(jump));
        });
        table.add(
                "Clip",
                op -> clip(
                        op.input(0),
                        op.input(1, op.number("min", Double.NEGATIVE_INFINITY)),
                        op.input(2, op.number("max", Double.POSITIVE_INFINITY))));
        table.add("Softmax", op -> alongAxis(op, Masks::softmax));
        table.add(
                "LogSoftmax",
                op -> alongAxis(op, (x, axis) -> Graph.call(new SoftMax(axis - Arrayed.rank(x), true), x)));
        table.add(
                "Hardmax",
                op -> alongAxis(
                        op, (x, axis) -> Arrayed.moveAxis(Logic.oneHot(Arrayed.moveAxis(x, axis, -1)), -1, axis)));
    }

    private static Expression relu(Expression x) {
        return Graph.call(new ReLU(), x);
    }

    static Predictor hardSigmoid(double slope, double intercept) {
        return Pipeline.of(new Scale(Expression.constant(slope), Expression.constant(intercept)), new Clamp(0, 1));
    }

    private static Expression clip(Expression x, Expression low, Expression high) {
        Limits.broadcast(x, low, high);
        return min(max(x, low), high);
    }

    /** A floor of zero is a ReLU. Exporters write the least float for no floor. */
    static Expression max(Expression a, Expression b) {
        if (a.isConstant() == b.isConstant()) {
            return a.max(b);
        }
        if (a.isConstant()) {
            return max(b, a);
        }
        return Arrays.stream(b.values()).allMatch(floor -> floor == 0)
                ? relu(a.broadcastTo(Limits.broadcast(a, b)))
                : a.max(Arrayed.map(b, floor -> floor <= -Float.MAX_VALUE ? Double.NEGATIVE_INFINITY : floor));
    }

    static Expression min(Expression a, Expression b) {
        return max(a.negate(), b.negate()).negate();
    }

    private static Expression parametricRelu(Operands op) {
        Expression x = op.input(0);
        // Before opset 7 a vector of slopes has one for each channel.
        Expression slope =
                op.opset() < 7 && Arrayed.rank(op.input(1)) == 1 ? Arrayed.alignedAt(op.input(1), 1, x) : op.input(1);
        if (slope.isConstant()) {
            return Graph.call(new PReLU(slope.size() == 1 ? slope.reshape() : slope), x);
        }
        Expression positive = relu(x);
        return positive.plus(x.minus(positive).times(slope.broadcastTo(x.shape())));
    }

    /** Before opset 13, the axes from the given one on count as one. */
    private static Expression alongAxis(Operands op, BiFunction<Expression, Integer, Expression> function) {
        Expression x = op.input(0);
        int axis = op.axis(op.opset() < 13 ? Math.min(1, Arrayed.rank(x) - 1) : -1);
        return function.apply(op.opset() < 13 ? Arrayed.flattenFrom(x, axis) : x, axis)
                .reshape(x.shape());
    }

    private static void layer(Operators table, String name, Function<Operands, Predictor> layer) {
        table.add(name, op -> Graph.call(layer.apply(op), op.input(0)));
    }
}
