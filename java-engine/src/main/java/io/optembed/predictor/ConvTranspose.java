package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;

/**
 * The transpose of a {@link Conv}, which spreads each element of its input over a patch of its output.
 *
 * @param weights of shape {@code (channels, filters / groups, *kernel)}, as in PyTorch
 * @param bias a number, or one for each filter
 * @param window its padding is cut from the output
 * @param outputPadding what is added at the end of each axis of the output
 * @param groups as in {@link Conv}
 */
public record ConvTranspose(Expression weights, Expression bias, Window window, int[] outputPadding, int groups)
        implements Predictor {
    /** Checks the shapes and the values. */
    public ConvTranspose {
        Filters.check(weights, window, groups);
        Filters.checkBias(bias, weights.shape()[1] * groups);
        if (outputPadding.length != window.rank()) {
            throw new ModelException("The output padding is " + Shapes.text(outputPadding)
                    + "; give a number for each axis of the kernel.");
        }
        outputPadding = outputPadding.clone();
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = weights.shape();
        int[] extent = Filters.extent(name(), shape[0], window, x);
        int[] spread = new int[extent.length];
        Arrays.setAll(spread, axis -> (int) Math.min(
                Integer.MAX_VALUE,
                (extent[axis] - 1L) * window.stride()[axis]
                        + window.span(axis)
                        + outputPadding[axis]
                        - window.before()[axis]
                        - window.after()[axis]));
        int[][] forward = window.taps(spread, extent);
        int[][] taps = new int[Shapes.size(spread)][Shapes.size(window.kernel())];
        Arrays.stream(taps).forEach(row -> Arrays.fill(row, -1));
        for (int source = 0; source < forward.length; source++) {
            for (int k = 0; k < forward[source].length; k++) {
                if (forward[source][k] >= 0) {
                    taps[forward[source][k]][k] = source;
                }
            }
        }
        Expression filters = weights.reshape(groups, shape[0] / groups, shape[1], -1)
                .transpose(0, 2, 1, 3)
                .reshape(groups * shape[1], shape[0] / groups, -1);
        return Filters.apply(filters, bias, groups, taps, spread, x);
    }

    @Override
    public String name() {
        return "ConvTranspose" + window.rank() + "d";
    }
}
