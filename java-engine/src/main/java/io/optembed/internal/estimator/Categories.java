package io.optembed.internal.estimator;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * The encoding of a feature that must be one of some categories.
 *
 * @param lookup gives the encoding, and then 1 for a category and 0 for any other value
 */
public record Categories(Predictor lookup) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        Expression found = into.add(lookup, x);
        into.model().addConstraint(found.take(-1, -1).equalTo(1));
        return encoding(found);
    }

    @Override
    public Expression predict(Expression x) {
        return encoding(lookup.predict(x));
    }

    private static Expression encoding(Expression found) {
        int[] shape = found.shape();
        return found.slice(-1, 0, shape[shape.length - 1] - 1);
    }
}
