package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.numbers.gamma.InverseErfc;

/**
 * {@code y = mean + z * std}, with the standard normal quantile {@code z} of each level along the last axis. One sample
 * gives a vector, and a batch with one output each gives {@code (samples, levels)}.
 *
 * @param distribution a {@link GaussianProcess} or a {@link Normal}
 * @param levels probabilities strictly between 0 and 1
 */
public record Quantile(Distribution distribution, List<Double> levels) implements Predictor {
    /** Checks the levels. */
    public Quantile {
        levels = List.copyOf(levels);
        if (levels.isEmpty() || !levels.stream().allMatch(level -> level > 0 && level < 1)) {
            throw new ModelException(
                    "Quantile got the levels " + levels + "; give one or more numbers strictly between 0 and 1.");
        }
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Distribution.Moments moments = distribution.moments(into, x);
        Expression mean = moments.mean();
        Expression std = moments.std();
        if (std.size() != mean.size() && std.size() != 1) {
            throw new ModelException("The mean has the shape " + Shapes.text(mean.shape())
                    + " and the standard deviation " + Shapes.text(std.shape()) + "; give them one shape.");
        }
        Expression z = Expression.vector(levels.stream()
                .mapToDouble(level -> -Math.sqrt(2) * InverseErfc.value(2 * level))
                .toArray());
        Expression y =
                mean.reshape(mean.size(), 1).plus(std.reshape(std.size(), 1).times(z));
        int[] shape = mean.shape();
        boolean oneOutput = shape.length > 0
                && shape[shape.length - 1] == 1
                && !Arrays.equals(shape, Shapes.leading(x.shape(), Math.min(1, x.shape().length)));
        return x.shape().length == 1
                ? y.reshape(y.size())
                : y.reshape(Shapes.join(Shapes.leading(shape, oneOutput ? 1 : 0), levels.size()));
    }
}
