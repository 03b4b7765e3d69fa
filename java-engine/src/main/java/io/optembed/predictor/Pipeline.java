package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import java.util.List;

/**
 * Predictors applied one after another. Pipelines nest.
 *
 * @param layers in order, from the input
 */
public record Pipeline(List<Predictor> layers) implements Predictor {
    /** Copies the list. */
    public Pipeline {
        layers = List.copyOf(layers);
    }

    /** From layers given in order. */
    public static Pipeline of(Predictor... layers) {
        return new Pipeline(List.of(layers));
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Expression value = x;
        for (Predictor layer : layers) {
            value = into.add(layer, value);
        }
        return value;
    }
}
