package io.optembed.internal.estimator;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.expression.Node;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Call;
import io.optembed.internal.model.NodeArray;
import io.optembed.predictor.GaussianProcess;
import io.optembed.predictor.Graph;

/**
 * An estimator of tables, under its own name. A vector is one sample and gives a vector.
 *
 * @param rows takes a matrix with a row for each sample
 */
public record Tabular(String name, int features, Predictor rows) implements Predictor {
    /** The estimator that a graph computes. A bare Gaussian process stays itself, so that it can have quantiles. */
    public static Predictor of(String name, Expression input, Expression output) {
        Node node = NodeArray.of(output).node;
        if (node.operation instanceof Call call
                && call.predictor() instanceof GaussianProcess process
                && node.inputs[0].equals(NodeArray.of(input).node)
                && input.shape()[0] == 1) {
            return process;
        }
        return new Tabular(name, input.shape()[1], new Graph(input, output));
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = x.shape();
        if (shape.length == 0 || shape[shape.length - 1] != features) {
            throw new ModelException(name + " takes " + features + " features, but got the shape " + Shapes.text(shape)
                    + "; give (" + features + ",) for one sample or (rows, " + features + ") for several.");
        }
        Expression y = rows.formulate(into, x);
        return shape.length == 1 ? y.reshape(y.size()) : y;
    }
}
