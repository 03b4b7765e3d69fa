package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Batch normalization with fixed statistics: {@code y = scale * x + bias} for each channel. As in PyTorch the channels
 * are axis 1, whatever follows; a vector is one sample. Inside a {@link Graph}, use a {@link Scale}.
 *
 * @param scale one for each channel
 * @param bias one for each channel
 */
public record BatchNorm(Expression scale, Expression bias) implements Predictor {
    /** Checks the shapes and the values. */
    public BatchNorm {
        if (scale.shape().length != 1 || !Arrays.equals(scale.shape(), bias.shape())) {
            throw new ModelException("BatchNorm got the shapes " + Shapes.text(scale.shape()) + " and "
                    + Shapes.text(bias.shape()) + "; give two vectors of one length.");
        }
        Parameters.finite("The scale of BatchNorm", scale);
        Parameters.finite("The bias of BatchNorm", bias);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = x.shape();
        if (shape.length == 0 || shape[Math.min(1, shape.length - 1)] != scale.size()) {
            throw new ModelException("BatchNorm takes (batch, " + scale.size() + ", ...), but got the shape "
                    + Shapes.text(shape) + "; reshape x.");
        }
        int[] column = IntStream.range(0, Math.max(1, shape.length - 1))
                .map(axis -> axis == 0 ? -1 : 1)
                .toArray();
        return new Scale(scale.reshape(column), bias.reshape(column)).formulate(into, x);
    }
}
