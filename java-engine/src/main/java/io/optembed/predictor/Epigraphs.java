package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Variables;
import io.optembed.internal.model.NodeArray;
import java.util.Objects;

/** Relaxes {@code y = f(x)} to {@code y >= f(x)}. */
final class Epigraphs {
    private Epigraphs() {}

    /** New variables, at least 0 and at least {@code floor}, that take their bounds and start from {@code exact}. */
    static Expression above(Embedding into, Expression floor, Expression exact) {
        if (exact.isConstant()) {
            return exact;
        }
        Expression y = into.model().addVariables(Variables.of(exact.shape()).between(0, Double.POSITIVE_INFINITY));
        Objects.requireNonNull(NodeArray.of(y).node.variable()).guide = NodeArray.of(exact).node;
        into.model().addConstraint(y.atLeast(floor));
        return y;
    }
}
