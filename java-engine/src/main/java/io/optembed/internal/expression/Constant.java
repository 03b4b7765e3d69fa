package io.optembed.internal.expression;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import java.util.Arrays;

/** Numbers. */
public record Constant(double[] values) implements Operation {
    /** The values laid end to end {@code copies} times. */
    public static double[] tile(double[] values, int copies) {
        double[] tiled = new double[Math.multiplyExact(values.length, copies)];
        Arrays.setAll(tiled, i -> values[i % values.length]);
        return tiled;
    }

    @Override
    public void evaluate(double[][] in, double[] out) {
        System.arraycopy(values, 0, out, 0, out.length);
    }

    @Override
    public void bound(Box[] in, Box out) {
        for (int i = 0; i < values.length; i++) {
            out.narrow(i, values[i], values[i]);
        }
    }

    @Override
    public double[] offset(int size) {
        return values;
    }

    @Override
    public boolean isAffine() {
        return true;
    }

    @Override
    public Matrix jacobian(int size) {
        return Matrix.Sparse.diagonal(size, 0);
    }

    @Override
    public Operation repeated(int copies, Node[] inputs) {
        return new Constant(tile(values, copies));
    }
}
