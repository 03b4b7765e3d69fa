package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Variables;
import io.optembed.internal.linalg.Shapes;
import java.util.stream.IntStream;

/**
 * Keeps each sample a weighted mean of the data. It is linear, with a variable for each row of the data.
 *
 * @param data a row for each sample
 */
public record ConvexHull(Expression data) implements TrustRegion {
    /** Checks the data. */
    public ConvexHull {
        Samples.require("A trust region", data);
    }

    @Override
    public void restrict(Embedding into, Expression x) {
        Expression lower = Samples.least(data);
        Expression upper = data.maxAlong(0);
        Samples.confine(into, x, lower, upper);
        int count = data.shape()[0];
        Expression weights = into.model()
                .addVariables(Variables.of(Shapes.join(Shapes.leading(x.shape(), 1), count))
                        .between(0, Double.POSITIVE_INFINITY)
                        .startingAt(Expression.constant(1.0 / count)));
        into.model().addConstraint(weights.sum(-1).equalTo(1));
        // In units of each feature's range, so that the solver's tolerance means the same for all. The box has
        // already fixed the features that have no range.
        double[] ranges = upper.minus(lower).values();
        int[] varying =
                IntStream.range(0, ranges.length).filter(j -> ranges[j] > 0).toArray();
        if (varying.length > 0) {
            Expression range = Expression.vector(ranges).take(0, varying);
            Expression mixed =
                    weights.matmul(data.minus(lower).take(-1, varying).dividedBy(range));
            into.model()
                    .addConstraint(
                            mixed.equalTo(x.minus(lower).take(-1, varying).dividedBy(range)));
        }
    }
}
