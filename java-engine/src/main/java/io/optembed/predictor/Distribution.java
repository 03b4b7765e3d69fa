package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/** A normal distribution that depends on {@code x}. As a predictor it gives the mean. */
public interface Distribution extends Predictor {
    /**
     * The two parameters at some {@code x}.
     *
     * @param mean the mean
     * @param std the standard deviation
     */
    record Moments(Expression mean, Expression std) {}

    /** The predictor of the standard deviation. */
    Predictor std();

    /** Formulates both parameters, sharing what they have in common. */
    Moments moments(Embedding into, Expression x);
}
