package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;

/**
 * Softplus relaxed to the convex {@code y >= log(1 + exp(beta x)) / beta}. It is exact where a {@link ReLUEpigraph} is.
 *
 * @param beta the sharpness, above 0
 */
public record SoftPlusEpigraph(double beta) implements Predictor {
    /** Checks the sharpness. */
    public SoftPlusEpigraph {
        if (!(beta > 0) || Double.isInfinite(beta)) {
            throw new ModelException("SoftPlusEpigraph got beta=" + beta + "; give a finite number above 0.");
        }
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Expression exact = predict(x);
        return Epigraphs.above(into, exact, exact);
    }

    @Override
    public Expression predict(Expression x) {
        return new SoftPlus(beta, Double.POSITIVE_INFINITY).predict(x);
    }

    @Override
    public boolean hasReducedForm() {
        return false;
    }
}
