package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * GraphSAGE: each node's own row through one map, plus the mean of its neighbours' rows through another.
 *
 * @param root takes the node's own row
 * @param neighbours takes the mean, which is 0 where no edge arrives
 * @param edges from each neighbour to the node
 */
public record SAGEConv(Affine root, Affine neighbours, Edges edges) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        Expression means = edges.normalized(edges.nodes(name(), x), 1, 0).propagate(x);
        return root.formulate(into, x).plus(neighbours.formulate(into, means));
    }
}
