package io.optembed.internal.model;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.UnsupportedException;

/** In a loaded model, stands for a predictor that was the user's own code. The model holds its equations. */
public record Unsaved(String name) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        throw new UnsupportedException(name + " is code, so the file holds only the equations that it added.");
    }
}
