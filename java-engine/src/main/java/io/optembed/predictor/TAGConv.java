package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.List;
import java.util.stream.Stream;

/**
 * Topology-adaptive graph convolution, {@code Y = sum_k (D^-1/2 A D^-1/2)^k X W_k' + b}, with {@code k} from 0.
 *
 * @param weights each {@code W_k}, with a row for each output
 * @param bias a number, or one for each output
 * @param edges the entries of {@code A}
 */
public record TAGConv(List<Expression> weights, Expression bias, Edges edges) implements Predictor {
    /** Checks the shapes and the values, and copies the list. */
    public TAGConv {
        weights = List.copyOf(weights);
        if (Expression.stack(weights, 0).shape().length != 3) {
            throw new ModelException("TAGConv got weights of shape "
                    + Shapes.text(weights.get(0).shape()) + "; give a matrix for each number of hops, from 0 on.");
        }
        weights.forEach(matrix -> Parameters.finite("A weight of TAGConv", matrix));
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Parameters.requireFeatures(name(), weights.get(0).shape()[1], x);
        Edges normalized = edges.normalized(edges.nodes(name(), x), 0.5, 0.5);
        List<Expression> hops =
                Stream.iterate(x, normalized::propagate).limit(weights.size()).toList();
        return new Affine(Expression.concatenate(weights, 1), bias).formulate(into, Expression.concatenate(hops, -1));
    }
}
