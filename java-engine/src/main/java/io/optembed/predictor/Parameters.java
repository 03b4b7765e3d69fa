package io.optembed.predictor;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;

/** The checks that layers share. */
final class Parameters {
    private Parameters() {}

    /** Weights that are numbers must be finite. */
    static void finite(String what, Expression weights) {
        NodeArray.of(weights).requireFinite(what);
    }

    static void requireFeatures(String layer, int features, Expression x) {
        int[] shape = x.shape();
        if (shape.length == 0 || shape[shape.length - 1] != features) {
            throw new ModelException(layer + " takes " + features + " inputs, but got the shape " + Shapes.text(shape)
                    + "; the last axis must have the length " + features + ".");
        }
    }
}
