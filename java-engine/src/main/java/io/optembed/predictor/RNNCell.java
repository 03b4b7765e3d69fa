package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * One step of an Elman network, for {@link Graph#scan}: from {@code [x, h]} to the next {@code h}.
 *
 * @param affine takes {@code [x, h]}
 * @param activation usually {@link Tanh}
 */
public record RNNCell(Affine affine, Predictor activation) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return into.add(activation, into.add(affine, x));
    }
}
