package io.optembed.internal.rewrite;

import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Matrix;

/**
 * {@code m = sqrt(z^2 + radius^2)}: the absolute value with its kink rounded off, for one solve.
 *
 * <p>Newton's method diverges on it from any {@code |z| > radius}, where its true curvature is nearly zero. The primal-dual
 * method of Chan, Golub and Mulet keeps its own estimate {@code w} of the slope {@code z / m}, and reports {@code (1 - w z /
 * m) / m}: large after a step across the kink, and the true curvature once the steps are short.
 */
final class RoundedKink implements Operation {
    private static final double TRUSTED = 0.9;

    private final double radius;
    private final double[] lastArgument;
    private final double[] lastSlope;
    private final double[] lastCurvature;
    private boolean begun;

    RoundedKink(double radius, int size) {
        this.radius = radius;
        lastArgument = new double[size];
        lastSlope = new double[size];
        lastCurvature = new double[size];
    }

    @Override
    public void evaluate(double[][] in, double[] out) {
        for (int i = 0; i < out.length; i++) {
            out[i] = Math.sqrt(in[0][i] * in[0][i] + radius * radius);
        }
    }

    @Override
    public Matrix jacobian(int size) {
        return Matrix.Sparse.diagonal(size, 1);
    }

    @Override
    public void updateJacobian(double[][] in, double[] out, Matrix jacobian) {
        for (int i = 0; i < out.length; i++) {
            jacobian.values()[i] = in[0][i] / out[i];
        }
    }

    @Override
    public Matrix hessian(int size) {
        return jacobian(size);
    }

    @Override
    public void updateHessian(double[][] in, double[] out, double[] weights, Matrix hessian) {
        for (int i = 0; i < out.length; i++) {
            double slope = in[0][i] / out[i];
            double estimate = begun ? lastSlope[i] + lastCurvature[i] * (in[0][i] - lastArgument[i]) : slope;
            if (Math.abs(estimate) >= 1) {
                // A slope lies within 1 of zero. At that limit it is believed only as far as the true one bears it out.
                estimate = Math.signum(estimate) * Math.max(TRUSTED, Math.signum(estimate) * slope);
            }
            lastArgument[i] = in[0][i];
            lastSlope[i] = slope;
            lastCurvature[i] = (1 - estimate * slope) / out[i];
            hessian.values()[i] = weights[i] * lastCurvature[i];
        }
        begun = true;
    }
}
