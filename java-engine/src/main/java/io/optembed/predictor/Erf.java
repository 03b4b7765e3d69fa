package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.curve.ErrorFunction;
import io.optembed.internal.model.NodeArray;

/** The error function, in which a GELU is often written out. */
public record Erf() implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return NodeArray.of(x).apply(new ErrorFunction());
    }
}
