package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.MatrixProduct;
import io.optembed.internal.model.NodeArray;

/**
 * {@code y = weights x + bias}. Either may hold variables, which is how a network is fitted.
 *
 * @param weights a matrix with a row for each output
 * @param bias a number, or one for each output
 */
public record Affine(Expression weights, Expression bias) implements Predictor {
    /** Checks the shapes and the values. */
    public Affine {
        int[] shape = weights.shape();
        if (shape.length != 2 || bias.shape().length > 1 || (bias.size() != shape[0] && bias.shape().length > 0)) {
            throw new ModelException("Affine got A of shape " + Shapes.text(shape) + " and b of shape "
                    + Shapes.text(bias.shape()) + "; give (outputs, inputs) and (outputs,).");
        }
        Parameters.finite("A weight of Affine", weights);
        Parameters.finite("The bias of Affine", bias);
    }

    /** From rows of numbers. */
    public Affine(double[][] weights, double[] bias) {
        this(Expression.matrix(weights), Expression.vector(bias));
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Parameters.requireFeatures(name(), weights.shape()[1], x);
        if (weights.isConstant() && bias.isConstant()) {
            return MatrixProduct.applyRows(
                    NodeArray.of(weights), bias.broadcastTo(weights.shape()[0]).values(), NodeArray.of(x));
        }
        return x.matmul(weights.transpose()).plus(bias);
    }
}
