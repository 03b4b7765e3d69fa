package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;

/**
 * Merges a range of axes into one.
 *
 * @param first the first of them; an input with no such axis is left as it is
 * @param last the last of them
 */
public record Flatten(int first, int last) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = x.shape();
        if (first >= shape.length) {
            return x;
        }
        int from = Shapes.axis(first, shape);
        int to = Math.max(from, Shapes.axis(last, shape)) + 1;
        int merged = Shapes.size(Arrays.copyOfRange(shape, from, to));
        return x.reshape(Shapes.join(
                Shapes.join(Arrays.copyOf(shape, from), merged), Arrays.copyOfRange(shape, to, shape.length)));
    }
}
