package io.optembed.internal.expression;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import java.util.Arrays;

/** The element-wise product of two inputs. */
public record Product() implements Operation {
    @Override
    public void evaluate(double[][] in, double[] out) {
        for (int i = 0; i < out.length; i++) {
            out[i] = in[0][i] * in[1][i];
        }
    }

    @Override
    public void bound(Box[] in, Box out) {
        for (int i = 0; i < out.size(); i++) {
            double a = times(in[0].lower()[i], in[1].lower()[i]);
            double b = times(in[0].lower()[i], in[1].upper()[i]);
            double c = times(in[0].upper()[i], in[1].lower()[i]);
            double d = times(in[0].upper()[i], in[1].upper()[i]);
            out.narrow(i, Math.min(Math.min(a, b), Math.min(c, d)), Math.max(Math.max(a, b), Math.max(c, d)));
        }
    }

    private static double times(double a, double b) {
        return a == 0 || b == 0 ? 0 : a * b;
    }

    @Override
    public Matrix jacobian(int size) {
        return Matrix.Sparse.diagonal(size, 2);
    }

    @Override
    public void updateJacobian(double[][] in, double[] out, Matrix jacobian) {
        double[] slopes = jacobian.values();
        for (int i = 0; i < out.length; i++) {
            slopes[2 * i] = in[1][i];
            slopes[2 * i + 1] = in[0][i];
        }
    }

    /** Each factor's row holds the other factor. */
    @Override
    public Matrix hessian(int size) {
        Matrix.Sparse matrix = Matrix.Sparse.diagonal(2 * size, 1);
        Arrays.fill(matrix.source(), 0, size, 1);
        Arrays.setAll(matrix.index(), k -> k % size);
        return matrix;
    }

    @Override
    public void updateHessian(double[][] in, double[] out, double[] weights, Matrix hessian) {
        System.arraycopy(weights, 0, hessian.values(), 0, out.length);
        System.arraycopy(weights, 0, hessian.values(), out.length, out.length);
    }

    @Override
    public String description() {
        return "a product of variables";
    }
}
