package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;

/** What the predictors that hold training data share. The data is a matrix with a row for each sample. */
final class Samples {
    private Samples() {}

    static void require(String owner, Expression data) {
        if (data.shape().length != 2 || data.size() == 0 || !data.isConstant()) {
            throw new ModelException(owner + " got as its data this " + data
                    + "; give numbers in the shape (samples, features), with at least one of each.");
        }
        Parameters.finite("A value in the data", data);
    }

    static Expression least(Expression data) {
        return data.negate().maxAlong(0).negate();
    }

    /** The least of the scores that is not exceeded by a share {@code coverage} of them. */
    static double covering(Expression scores, double coverage) {
        if (!(coverage > 0 && coverage <= 1)) {
            throw new ModelException("coverage is " + coverage + "; give a share above 0 and at most 1.");
        }
        double[] sorted = scores.values();
        Arrays.sort(sorted);
        return sorted[Math.max(0, (int) Math.ceil(coverage * sorted.length - 1e-9) - 1)];
    }

    /** Keeps each sample of {@code x} in a box, which also gives bounds to whatever else is built on it. */
    static void confine(Embedding into, Expression x, Expression lower, Expression upper) {
        int[] shape = x.shape();
        if (shape.length == 0 || shape[shape.length - 1] != lower.size()) {
            throw new ModelException("The data has " + lower.size() + " features, but x has the shape "
                    + Shapes.text(shape) + "; give x a column for each feature.");
        }
        into.model().addConstraint(x.atLeast(lower));
        into.model().addConstraint(x.atMost(upper));
    }
}
