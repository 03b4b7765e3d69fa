package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * A normal distribution whose parameters are predicted from the same {@code x}.
 *
 * @param mean predicts the mean
 * @param std predicts the standard deviation, and must not go below zero where {@code x} can be
 */
public record Normal(Predictor mean, Predictor std) implements Distribution {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return into.add(mean, x);
    }

    @Override
    public Moments moments(Embedding into, Expression x) {
        return new Moments(into.add(mean, x), into.add(std, x));
    }
}
