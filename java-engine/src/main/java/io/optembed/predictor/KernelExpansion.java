package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;

/**
 * {@code y = readout(k(x, points))}, as in a support vector machine. The kernel's values stay expressions even in full
 * space: as variables they would give the solver a row for each point, and ill-conditioned weights would magnify its
 * tolerance.
 *
 * @param kernel the covariance function
 * @param points a constant matrix with a row for each point
 * @param readout a column of weights for each point
 */
public record KernelExpansion(Kernel kernel, Expression points, Affine readout) implements Predictor {
    /** Checks the shapes and the values. */
    public KernelExpansion {
        Samples.require("A kernel", points);
        if (readout.weights().shape()[1] != points.shape()[0]) {
            throw new ModelException("There are " + points.shape()[0] + " points, but the weights have the shape "
                    + Shapes.text(readout.weights().shape()) + "; give a column for each point.");
        }
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        return readout.formulate(into, covariances(x));
    }

    Expression covariances(Expression x) {
        Parameters.requireFeatures("This kernel", points.shape()[1], x);
        return kernel.between(x, points);
    }
}
