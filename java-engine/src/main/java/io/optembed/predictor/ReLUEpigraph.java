package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * ReLU relaxed to {@code y >= x} and {@code y >= 0}, with no binary. It is exact where the model gains by making
 * {@code y} small, as when an input-convex network is minimized. A solution warns where it is not.
 */
public record ReLUEpigraph() implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return Epigraphs.above(into, x, predict(x));
    }

    @Override
    public Expression predict(Expression x) {
        return new ReLU().predict(x);
    }

    @Override
    public boolean hasReducedForm() {
        return false;
    }
}
