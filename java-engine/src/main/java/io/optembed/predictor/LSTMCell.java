package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.List;

/**
 * One step of an LSTM, for {@link Graph#scan}: from {@code [x, h, c]} to the next {@code [h, c]}.
 *
 * @param gates from {@code [x, h]} to the input gate, the forget gate, the candidate and the output gate, in that order
 * @param gate the activation of the three gates
 * @param candidate the activation of the candidate
 * @param output the activation of {@code c} on its way to {@code h}
 */
public record LSTMCell(Affine gates, Predictor gate, Predictor candidate, Predictor output) implements Predictor {
    /** Checks the shape. */
    public LSTMCell {
        if (gates.weights().shape()[0] % 4 != 0) {
            throw new ModelException("LSTMCell got weights of shape "
                    + Shapes.text(gates.weights().shape()) + "; give four rows for each unit.");
        }
    }

    /** With the usual sigmoid and tanh. */
    public LSTMCell(Affine gates) {
        this(gates, new Sigmoid(), new Tanh(), new Tanh());
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int units = gates.weights().shape()[0] / 4;
        int width = gates.weights().shape()[1];
        Parameters.requireFeatures(name(), width + units, x);
        Expression z = into.add(gates, x.slice(-1, 0, width));
        Expression admitted =
                into.add(gate, z.slice(-1, 0, units)).times(into.add(candidate, z.slice(-1, 2 * units, 3 * units)));
        Expression kept = into.add(gate, z.slice(-1, units, 2 * units)).times(x.slice(-1, width, width + units));
        Expression c = into.define(kept.plus(admitted));
        Expression h =
                into.define(into.add(gate, z.slice(-1, 3 * units, 4 * units)).times(into.add(output, c)));
        return Expression.concatenate(List.of(h, c), -1);
    }
}
