package io.optembed.internal.kernel;

import io.optembed.ModelException;

/** Factors a covariance matrix as {@code L L'}. */
public final class Cholesky {
    private Cholesky() {}

    /** The inverse of {@code L}, row-major as the matrix is. Only the lower triangle is read. */
    public static double[] inverseFactor(double[] matrix, int size) {
        double[] factor = new double[matrix.length];
        double[] inverse = new double[matrix.length];
        for (int i = 0; i < size; i++) {
            for (int j = 0; j <= i; j++) {
                double rest = matrix[i * size + j];
                for (int k = 0; k < j; k++) {
                    rest -= factor[i * size + k] * factor[j * size + k];
                }
                if (j == i && !(rest > 0)) {
                    throw new ModelException("The kernel's matrix is not positive definite at training point " + i
                            + "; give more noise, or take out repeated points.");
                }
                factor[i * size + j] = j == i ? Math.sqrt(rest) : rest / factor[j * size + j];
            }
            inverse[i * size + i] = 1 / factor[i * size + i];
            for (int k = 0; k < i; k++) {
                double weight = factor[i * size + k] / factor[i * size + i];
                for (int j = 0; j <= k; j++) {
                    inverse[i * size + j] -= weight * inverse[k * size + j];
                }
            }
        }
        return inverse;
    }
}
