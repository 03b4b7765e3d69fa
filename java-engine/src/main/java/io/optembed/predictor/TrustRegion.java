package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * Keeps {@code x} near the training data, where a predictor can be believed: {@link ConvexHull}, {@link Ellipsoid} or
 * {@link IsolationForest}. It is the identity on its region, so it is added and removed as any predictor is:
 *
 * <pre>{@code
 * Formulation region = model.addPredictor(new ConvexHull(data), x);
 * model.remove(region);
 * }</pre>
 */
public interface TrustRegion extends Predictor {
    /** Adds the constraints on each sample along the last axis of {@code x}. */
    void restrict(Embedding into, Expression x);

    @Override
    default Expression formulate(Embedding into, Expression x) {
        restrict(into, x);
        return x;
    }

    @Override
    default Expression predict(Expression x) {
        return x;
    }
}
