package io.optembed.internal.estimator;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.curve.GuardedRoot;
import io.optembed.internal.kernel.SquaredDistances;

/** The Euclidean distance from each sample to each row of {@code points}. */
public record Distances(Expression points) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        return SquaredDistances.of(x, points, Expression.constant(1)).apply(new GuardedRoot());
    }
}
