package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * A convolution over any number of axes, as PyTorch's: from {@code (channels, *extent)} to {@code (filters, *extent')}.
 * It gathers each patch and multiplies by the filters, so it is sparse and the weights are stored once.
 *
 * @param weights of shape {@code (filters, channels / groups, *kernel)}; they may hold variables
 * @param bias a number, or one for each filter
 * @param window its kernel is that of the weights, and its padding is zeros
 * @param groups the number of runs into which channels and filters are split, each filter seeing its own run only
 */
public record Conv(Expression weights, Expression bias, Window window, int groups) implements Predictor {
    /** Checks the shapes and the values. */
    public Conv {
        Filters.check(weights, window, groups);
        Filters.checkBias(bias, weights.shape()[0]);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] extent = Filters.extent(name(), weights.shape()[1] * groups, window, x);
        int[] placements = window.placements(extent);
        return Filters.apply(weights, bias, groups, window.taps(extent, placements), placements, x);
    }

    @Override
    public String name() {
        return "Conv" + window.rank() + "d";
    }
}
