package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.curve.Logistic;
import io.optembed.internal.model.NodeArray;

/** {@code y = 1 / (1 + exp(-x))}. */
public record Sigmoid() implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return NodeArray.of(x).apply(new Logistic());
    }
}
