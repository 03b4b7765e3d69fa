package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;

/**
 * {@code y = min(max(x, lower), upper)}: also ReLU6 and the hard tanh.
 *
 * @param lower negative infinity for none
 * @param upper positive infinity for none
 */
public record Clamp(double lower, double upper) implements Predictor {
    /** Checks the limits. */
    public Clamp {
        if (!(lower < Double.POSITIVE_INFINITY && upper > Double.NEGATIVE_INFINITY)) {
            throw new ModelException("Clamp got the limits " + lower + " and " + upper + "; give numbers.");
        }
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        return x.max(Expression.constant(lower)).min(Expression.constant(upper));
    }
}
