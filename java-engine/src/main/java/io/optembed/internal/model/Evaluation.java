package io.optembed.internal.model;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Model;
import io.optembed.Predictor;
import io.optembed.UnsupportedException;

/** The embedding with no model, in which formulating a predictor on numbers evaluates it. */
public enum Evaluation implements Embedding {
    INSTANCE;

    @Override
    public Expression add(Predictor predictor, Expression x) {
        return predictor.predict(x);
    }

    @Override
    public Expression define(Expression value) {
        return value;
    }

    @Override
    public Predictor configured(Predictor predictor) {
        return predictor;
    }

    @Override
    public Model model() {
        throw new UnsupportedException(
                "This predictor adds variables or constraints of its own, so it must override predict.");
    }
}
