package io.optembed.bridge.graal;

import io.optembed.GrayBox;
import io.optembed.ModelException;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import org.graalvm.polyglot.Context;

/**
 * A {@link GrayBox} that is written in plain Python. The source defines these functions, which take and return lists:
 *
 * <ul>
 *   <li>{@code value(x)};
 *   <li>{@code jacobian(x)}, with a row for each output. Without it, central differences are used, and a warning is
 *       logged;
 *   <li>{@code hessian(x, multipliers)}, as in {@link GrayBox.Hessian}. Without it, the solve is quasi-Newton.
 * </ul>
 *
 * <p>An error in Python arrives as a {@link ModelException} that holds the traceback. Close the gray box once its models
 * and solutions are no longer needed.
 */
public final class GraalPyGrayBox implements GrayBox, AutoCloseable {
    private final Interpreter python;
    private final int inputs;
    private final int outputs;
    private final boolean hasJacobian;
    private final boolean hasHessian;

    private GraalPyGrayBox(Interpreter python, int inputs, int outputs) {
        this.python = python;
        this.inputs = inputs;
        this.outputs = outputs;
        this.hasJacobian = python.defines("jacobian");
        this.hasHessian = python.defines("hessian");
    }

    /** Runs the source with no access to files, the network, processes, the environment, native code or Java. */
    public static GraalPyGrayBox of(String source, int inputs, int outputs) {
        return of(source, inputs, outputs, builder -> {});
    }

    /** Runs the source with the access that you grant, as in {@code builder -> builder.allowIO(IOAccess.ALL)}. */
    public static GraalPyGrayBox of(String source, int inputs, int outputs, Consumer<Context.Builder> grants) {
        Interpreter python = Interpreter.start(source, grants);
        if (!python.defines("value")) {
            python.close();
            throw new ModelException("The Python source defines no function value(x); give the function that name.");
        }
        GraalPyGrayBox box = new GraalPyGrayBox(python, inputs, outputs);
        if (!box.hasJacobian) {
            System.getLogger(GraalPyGrayBox.class.getName())
                    .log(
                            System.Logger.Level.WARNING,
                            "The Python source defines no jacobian(x), so finite differences are used. They cost two calls for each input, and are less exact.");
        }
        return box;
    }

    @Override
    public int inputs() {
        return inputs;
    }

    @Override
    public int outputs() {
        return outputs;
    }

    @Override
    public double[] value(double[] x) {
        double[] y = Arrays.stream(python.call("value", x))
                .flatMapToDouble(Arrays::stream)
                .toArray();
        if (y.length != outputs) {
            throw new ModelException("Python's value(x) returned " + y.length + " numbers; return " + outputs + ".");
        }
        return y;
    }

    @Override
    public double[][] jacobian(double[] x) {
        return hasJacobian ? python.call("jacobian", x) : Differences.jacobian(this, x);
    }

    @Override
    public Optional<Hessian> hessian() {
        return hasHessian ? Optional.of((x, multipliers) -> python.call("hessian", x, multipliers)) : Optional.empty();
    }

    @Override
    public String name() {
        return hasJacobian ? "GraalPy" : "GraalPy (finite differences)";
    }

    /** Frees the interpreter. From another thread, it also stops Python code that is running. */
    @Override
    public void close() {
        python.close();
    }
}
