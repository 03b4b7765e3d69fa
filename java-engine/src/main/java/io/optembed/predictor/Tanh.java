package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/** {@code y = tanh(x)}. */
public record Tanh() implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return x.tanh();
    }
}
