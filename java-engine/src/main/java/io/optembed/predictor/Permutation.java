package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import java.util.List;
import java.util.stream.IntStream;

/**
 * {@code y[i] = x[order[i]]}.
 *
 * @param order each of 0 to n - 1, once
 */
public record Permutation(List<Integer> order) implements Predictor {
    /** Checks and copies the order. */
    public Permutation {
        order = List.copyOf(order);
        if (!order.stream()
                .sorted()
                .toList()
                .equals(IntStream.range(0, order.size()).boxed().toList())) {
            throw new ModelException(
                    "Permutation got " + order + "; give each of 0 to " + (order.size() - 1) + " once.");
        }
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Parameters.requireFeatures(name(), order.size(), x);
        return x.take(-1, order.stream().mapToInt(i -> i).toArray());
    }
}
