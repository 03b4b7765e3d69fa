package io.optembed.internal.estimator;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;

/**
 * An estimator of tables, under its own name. A vector is one sample and gives a vector.
 *
 * @param rows takes a matrix with a row for each sample
 */
public record Tabular(String name, int features, Predictor rows) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = x.shape();
        if (shape.length == 0 || shape[shape.length - 1] != features) {
            throw new ModelException(name + " takes " + features + " features, but got the shape " + Shapes.text(shape)
                    + "; give (" + features + ",) for one sample or (rows, " + features + ") for several.");
        }
        Expression y = rows.formulate(into, x);
        return shape.length == 1 ? y.reshape(y.size()) : y;
    }
}
