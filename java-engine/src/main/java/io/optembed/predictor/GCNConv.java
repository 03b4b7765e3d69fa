package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;

/**
 * Kipf and Welling's graph convolution, {@code Y = D^-1/2 (A + I) D^-1/2 X W' + b}, with a row of {@code X} for each node.
 *
 * @param affine holds {@code W} and {@code b}
 * @param edges the entries of {@code A}
 */
public record GCNConv(Affine affine, Edges edges) implements Predictor {
    @Override
    public Expression formulate(Embedding into, Expression x) {
        int nodes = edges.nodes(name(), x);
        return affine.formulate(
                into, edges.withLoops(nodes).normalized(nodes, 0.5, 0.5).propagate(x));
    }
}
