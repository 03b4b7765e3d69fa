package io.optembed.predictor;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import java.util.stream.IntStream;

/** The checks on the shape of a layer's input. */
final class Inputs {
    private Inputs() {}

    static void requireAxes(String layer, int count, Expression x) {
        if (x.shape().length < count) {
            throw new ModelException(layer + " acts on " + count + " axes, but got the shape " + Shapes.text(x.shape())
                    + "; reshape x.");
        }
    }

    static void requireBroadcast(String layer, Expression parameter, Expression x) {
        int[] own = parameter.shape();
        int[] shape = x.shape();
        if (own.length > shape.length
                || IntStream.rangeClosed(1, own.length)
                        .anyMatch(k -> own[own.length - k] != 1 && own[own.length - k] != shape[shape.length - k])) {
            throw new ModelException(layer + " has parameters of shape " + Shapes.text(own) + ", but got the shape "
                    + Shapes.text(shape) + "; the last axes must agree.");
        }
    }
}
