package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.linalg.Shapes;
import io.optembed.predictor.Graph;
import io.optembed.predictor.SoftMax;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Sums, means, extremes and norms over axes. */
final class Reductions {
    private Reductions() {}

    static void register(Operators table) {
        reduce(table, "ReduceSum", x -> x.sum(-1));
        reduce(table, "ReduceMean", x -> x.mean(-1));
        reduce(table, "ReduceMax", x -> x.maxAlong(-1));
        reduce(table, "ReduceMin", x -> x.negate().maxAlong(-1).negate());
        reduce(table, "ReduceProd", Reductions::product);
        reduce(table, "ReduceL1", x -> x.abs().sum(-1));
        reduce(table, "ReduceL2", x -> x.square().sum(-1).sqrt());
        reduce(table, "ReduceSumSquare", x -> x.square().sum(-1));
        reduce(table, "ReduceLogSum", x -> x.sum(-1).log());
        // Each x - logsoftmax(x) is the answer, and none can overflow.
        reduce(
                table,
                "ReduceLogSumExp",
                x -> x.minus(Graph.call(new SoftMax(-1, true), x))
                        .slice(-1, 0, 1)
                        .sum(-1));
        table.add("CumSum", Reductions::runningSum);
        table.fix(input -> input > 0, "CumSum");
    }

    /** Enters an operator that applies a function to a last axis, into which the reduced axes are gathered. */
    private static void reduce(Operators table, String name, UnaryOperator<Expression> function) {
        table.add(name, op -> {
            Expression x = op.input(0);
            int[] shape = x.shape();
            int[] given = op.ints("axes", 1);
            boolean all = !op.flag("noop_with_empty_axes", false) && given.length == 0;
            Set<Integer> axes = Reshaping.axes(all ? Arrayed.range(0, shape.length) : given, shape.length);
            int[] kept = IntStream.range(0, shape.length)
                    .filter(axis -> !axes.contains(axis))
                    .toArray();
            if (axes.stream().anyMatch(axis -> shape[axis] == 0)
                    && !Set.of("ReduceSum", "ReduceProd").contains(name)) {
                throw new UnsupportedException("over an empty axis");
            }
            Expression moved = x.transpose(
                    Shapes.join(kept, axes.stream().mapToInt(Integer::intValue).toArray()));
            Tensor result = new Tensor(op.tensor(0).type(), function.apply(Arrayed.flattenFrom(moved, kept.length)));
            if (result.type().isWhole() && !x.isConstant() && name.matches("Reduce(Mean|L2|Log.*)")) {
                throw new UnsupportedException("of integers that depend on x");
            }
            axes.forEach(axis -> shape[axis] = 1);
            Expression y = result.rounded().data();
            return op.flag("keepdims", true) ? y.reshape(shape) : y;
        });
        table.fix(input -> input > 0, name);
    }

    /** In pairs, so that the depth grows with the logarithm of the length. */
    private static Expression product(Expression x) {
        int length = Arrayed.length(x, -1);
        if (length < 2) {
            return x.sum(-1).plus(1 - length);
        }
        int half = length / 2;
        Expression pairs = x.slice(-1, 0, half).times(x.slice(-1, half, 2 * half));
        return product(Expression.concatenate(List.of(pairs, x.slice(-1, 2 * half, length)), -1));
    }

    private static Expression runningSum(Operands op) {
        int axis = op.ints(1)[0];
        int n = Arrayed.length(op.input(0), axis);
        int side = op.flag("reverse", false) ? -1 : 1;
        int gap = op.flag("exclusive", false) ? 1 : 0;
        Expression triangle = Arrayed.generate(Limits.shape(n, n), i -> side * (i % n - i / n) >= gap ? 1 : 0);
        return Arrayed.moveAxis(Arrayed.moveAxis(op.input(0), axis, -1).matmul(triangle), -1, axis);
    }
}
