package io.optembed.internal.model;

import io.optembed.Expression;
import io.optembed.GrayBox;
import io.optembed.ModelException;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Calls a {@link GrayBox} for each sample, on copies, and checks the shapes of what comes back. */
public final class JavaOracle implements Oracle.Callbacks {
    private final GrayBox box;
    private final int inputs;
    private final int outputs;

    private JavaOracle(GrayBox box) {
        this.box = box;
        this.inputs = box.inputs();
        this.outputs = box.outputs();
    }

    /** The gray box's output, as an expression of {@code x}. */
    public static Expression apply(GrayBox box, Expression x) {
        JavaOracle callbacks = new JavaOracle(box);
        int n = callbacks.inputs;
        int[] shape = x.shape();
        if (n < 1 || callbacks.outputs < 1) {
            throw new ModelException(box.name() + " has " + n + " inputs and " + callbacks.outputs
                    + " outputs; it needs at least one of each.");
        }
        if (shape.length == 0 || shape[shape.length - 1] != n) {
            throw new ModelException(box.name() + " takes " + n + " inputs, but got the shape " + Shapes.text(shape)
                    + "; the last axis must have the length " + n + ".");
        }
        shape[shape.length - 1] = callbacks.outputs;
        int size = Shapes.size(shape);
        // Its cost is unknown, so a Hessian counts as much as the entries that it fills.
        Oracle.Traits traits =
                new Oracle.Traits(box.name(), box.hessian().isPresent(), (double) x.size() * n, false, true);
        Oracle oracle =
                new Oracle(ThreadLocalRandom.current().nextLong(), callbacks, traits, x.size() / n, x.size(), size);
        NodeArray input = NodeArray.of(x);
        return input.with(Node.of(oracle, size, input.node), shape);
    }

    @Override
    public void value(double[] x, double[] out) {
        for (int row = 0; row < x.length / inputs; row++) {
            store("value", new double[][] {box.value(sample(x, row, inputs))}, 1, outputs, out, row);
        }
    }

    @Override
    public void jacobian(double[] x, double[] out) {
        for (int row = 0; row < x.length / inputs; row++) {
            store("Jacobian", box.jacobian(sample(x, row, inputs)), outputs, inputs, out, row);
        }
    }

    @Override
    public void hessian(double[] x, double[] multipliers, double[] out) {
        GrayBox.Hessian hessian = box.hessian().orElseThrow();
        for (int row = 0; row < x.length / inputs; row++) {
            store(
                    "Hessian",
                    hessian.at(sample(x, row, inputs), sample(multipliers, row, outputs)),
                    inputs,
                    inputs,
                    out,
                    row);
        }
    }

    private static double[] sample(double[] all, int row, int width) {
        return Arrays.copyOfRange(all, row * width, (row + 1) * width);
    }

    private void store(String what, double @Nullable [][] block, int height, int width, double[] out, int row) {
        if (block == null || block.length != height) {
            throw new ModelException(
                    "The " + what + " of " + box.name() + " has " + (block == null ? "no" : block.length)
                            + " rows; return " + height + " rows of " + width + " numbers.");
        }
        for (int i = 0; i < height; i++) {
            if (block[i] == null || block[i].length != width) {
                throw new ModelException(
                        "The " + what + " of " + box.name() + " has " + (block[i] == null ? "no" : block[i].length)
                                + " numbers" + (height > 1 ? " in row " + i : "") + "; return " + width + ".");
            }
            System.arraycopy(block[i], 0, out, (row * height + i) * width, width);
        }
    }
}
