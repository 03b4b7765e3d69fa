package io.optembed.predictor;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** What convolutions share. */
final class Filters {
    private Filters() {}

    static void check(Expression weights, Window window, int groups) {
        int[] shape = weights.shape();
        if (shape.length != window.rank() + 2
                || weights.size() == 0
                || !Arrays.equals(Shapes.trailing(shape, window.rank()), window.kernel())) {
            throw new ModelException("A convolution got weights of shape " + Shapes.text(shape)
                    + "; give two axes of channels, then the kernel's " + Shapes.text(window.kernel()) + ".");
        }
        if (groups < 1 || shape[0] % groups != 0) {
            throw new ModelException("A convolution got groups=" + groups + "; give a divisor of " + shape[0] + ".");
        }
        Parameters.finite("A weight of a convolution", weights);
    }

    static void checkBias(Expression bias, int filters) {
        if (bias.shape().length > 0 && !Arrays.equals(bias.shape(), new int[] {filters})) {
            throw new ModelException("A convolution with " + filters + " filters got a bias of shape "
                    + Shapes.text(bias.shape()) + "; give one number for each filter.");
        }
        Parameters.finite("The bias of a convolution", bias);
    }

    static int[] extent(String layer, int channels, Window window, Expression x) {
        int[] shape = x.shape();
        if (shape.length <= window.rank() || shape[shape.length - window.rank() - 1] != channels) {
            throw new ModelException(layer + " takes " + channels + " channels, then " + window.rank()
                    + " more axes, but got the shape " + Shapes.text(shape) + "; reshape x.");
        }
        return window.extent(layer, x);
    }

    /** Multiplies the patch under each row of {@code taps} by filters of shape {@code (filters, channels, ...)}. */
    static Expression apply(
            Expression weights, Expression bias, int groups, int[][] taps, int[] placements, Expression x) {
        int filters = weights.shape()[0];
        int channels = weights.shape()[1];
        int[] batch = Shapes.leading(x.shape(), placements.length + 1);
        int area = Shapes.size(Shapes.trailing(x.shape(), placements.length));
        Expression planes = x.reshape(Shapes.size(batch), groups * channels, area);
        Expression matrices = weights.reshape(groups, filters / groups, -1);
        Expression biases = bias.broadcastTo(filters).reshape(groups, -1);
        List<Expression> parts = new ArrayList<>();
        for (int group = 0; group < groups; group++) {
            Affine affine = new Affine(matrices.get(group), biases.get(group));
            parts.add(affine.predict(patches(NodeArray.of(planes), group * channels, channels, taps)));
        }
        return Expression.concatenate(parts, -1)
                .transpose(0, 2, 1)
                .reshape(Shapes.join(Shapes.join(batch, filters), placements));
    }

    private static Expression patches(NodeArray planes, int firstChannel, int channels, int[][] taps) {
        int[] shape = planes.shape();
        int width = Shapes.size(channels, taps.length == 0 ? 0 : taps[0].length);
        Terms terms = new Terms(Shapes.size(shape[0], taps.length, width));
        for (int sample = 0; sample < shape[0]; sample++) {
            for (int[] patch : taps) {
                for (int channel = firstChannel; channel < firstChannel + channels; channel++) {
                    for (int tap : patch) {
                        if (tap >= 0) {
                            terms.add(1, planes.node, (sample * shape[1] + channel) * shape[2] + tap);
                        }
                        terms.endRow();
                    }
                }
            }
        }
        return planes.with(terms.build(), shape[0], taps.length, width);
    }
}
