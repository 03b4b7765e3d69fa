package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.expression.Linear;
import io.optembed.internal.model.NodeArray;
import io.optembed.predictor.Graph;
import io.optembed.predictor.MaskedSoftMax;
import io.optembed.predictor.SoftMax;
import java.util.Arrays;

/**
 * Attention masks. A score is masked by making it minus infinity, or the least float, on its way to a softmax. No solver
 * could take such a number, so the softmax is taken over the other scores alone.
 */
final class Masks {
    private static final double MASKED = -1e30;

    private Masks() {}

    /** An operand, with minus infinity made a number that expressions can hold if only a softmax will see it. */
    static Expression finite(Operands op, Expression operand) {
        return operand.isConstant() && op.feedsOnly("Softmax") ? finite(operand) : operand;
    }

    static Expression finite(Expression mask) {
        return Arrayed.map(mask, value -> Math.max(value, -Float.MAX_VALUE));
    }

    /** The softmax along an axis. */
    static Expression softmax(Expression x, int axis) {
        double[] offsets = x.isConstant()
                ? x.values()
                : NodeArray.of(x).node.operation instanceof Linear linear ? linear.offset() : new double[0];
        if (Arrays.stream(offsets).noneMatch(offset -> offset < MASKED)) {
            return Graph.call(new SoftMax(axis - Arrayed.rank(x), false), x);
        }
        Expression allowed = Arrayed.generate(x.shape(), i -> offsets[i] < MASKED ? 0 : 1);
        if (Arrays.stream(allowed.sum(axis).values()).anyMatch(count -> count == 0)) {
            throw new UnsupportedException("a row whose scores are all masked");
        }
        Expression scores = Arrayed.moveAxis(Logic.where(allowed, x, Expression.constant(0)), axis, -1);
        return Arrayed.moveAxis(Graph.call(new MaskedSoftMax(Arrayed.moveAxis(allowed, axis, -1)), scores), -1, axis);
    }
}
