package io.optembed.internal.expression;

import io.optembed.internal.linalg.Matrix;

/** A function that only its owner's code can evaluate, over {@code rows} samples that do not affect one another. */
public record Oracle(long key, Callbacks callbacks, Traits traits, int rows, int inputs, int outputs)
        implements Operation {
    /** Derivatives are one dense row-major block for each sample. */
    public interface Callbacks {
        void value(double[] x, double[] out);

        void jacobian(double[] x, double[] out);

        /** The Hessian of {@code multipliers . F(x)}. */
        void hessian(double[] x, double[] multipliers, double[] out);

        /** Called before a series of evaluations, during which the function must not change. */
        default void open() {}

        /** Asks that kinks be rounded off over this radius from now on, where that is possible; 0 is the function itself. */
        default void soften(double radius) {}

        default void close() {}
    }

    /** {@code hessianCost} is in floating-point operations; {@code smooth} is false where kinks are known. */
    public record Traits(
            String name, boolean hasHessian, double hessianCost, boolean singlePrecision, boolean smooth) {}

    @Override
    public void evaluate(double[][] in, double[] out) {
        callbacks.value(in[0], out);
    }

    @Override
    public Matrix jacobian(int size) {
        return new Matrix.Blocks(rows, outputs / rows, inputs / rows);
    }

    @Override
    public void updateJacobian(double[][] in, double[] out, Matrix jacobian) {
        callbacks.jacobian(in[0], jacobian.values());
    }

    @Override
    public Matrix hessian(int size) {
        return new Matrix.Blocks(rows, inputs / rows, inputs / rows);
    }

    @Override
    public void updateHessian(double[][] in, double[] out, double[] weights, Matrix hessian) {
        callbacks.hessian(in[0], weights, hessian.values());
    }

    @Override
    public String description() {
        return "the gray box " + traits.name;
    }
}
