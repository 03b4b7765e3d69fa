package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.expression.Softmax;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Axes;
import io.optembed.internal.model.NodeArray;

/**
 * {@code y = exp(x) / sum(exp(x))} along an axis.
 *
 * @param axis count it from the end, so that it stays the same in a batch
 * @param logarithm whether the output is {@code log(y)}
 */
public record SoftMax(int axis, boolean logarithm) implements Predictor {
    /** Along the last axis. */
    public SoftMax() {
        this(-1, false);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int width = x.shape()[Shapes.axis(axis, x.shape())];
        return Axes.swap(Axes.swap(NodeArray.of(x), axis, -1).apply(new Softmax(width, logarithm)), axis, -1);
    }

    @Override
    public String name() {
        return logarithm ? "LogSoftMax" : "SoftMax";
    }
}
