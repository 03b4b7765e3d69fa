package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.expression.Scaling;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * {@code y = (x - center) / divisor * scale + bias}, rounded in that order. The parameters broadcast to {@code x}.
 *
 * @param center subtracted first
 * @param divisor never zero
 * @param scale the factor
 * @param bias added last
 */
public record Scale(Expression center, Expression divisor, Expression scale, Expression bias) implements Predictor {
    /** Checks the values. */
    public Scale {
        Parameters.finite("The center of Scale", center);
        Parameters.finite("The reciprocal of the divisor of Scale", divisor.pow(-1));
        Parameters.finite("The scale of Scale", scale);
        Parameters.finite("The bias of Scale", bias);
        Shapes.broadcast(
                Shapes.broadcast(center.shape(), divisor.shape()), Shapes.broadcast(scale.shape(), bias.shape()));
    }

    /** {@code y = scale * x + bias}. */
    public Scale(Expression scale, Expression bias) {
        this(Expression.constant(0), Expression.constant(1), scale, bias);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] own =
                Stream.of(center, divisor, scale, bias).map(Expression::shape).reduce(new int[0], Shapes::broadcast);
        int[] shape = Shapes.broadcast(own, x.shape());
        if (!Arrays.equals(shape, x.shape())) {
            throw new ModelException("Scale has parameters of shape " + Shapes.text(own) + ", but got the shape "
                    + Shapes.text(x.shape()) + "; give x an element for each.");
        }
        int[] period = Shapes.trailing(shape, own.length);
        return NodeArray.of(x)
                .apply(new Scaling(
                        center.broadcastTo(period).values(),
                        divisor.broadcastTo(period).values(),
                        scale.broadcastTo(period).values(),
                        bias.broadcastTo(period).values()));
    }
}
