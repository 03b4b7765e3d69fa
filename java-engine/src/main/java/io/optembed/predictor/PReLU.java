package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.internal.model.Configurable;

/**
 * A {@link LeakyReLU} with a slope for each element.
 *
 * @param slopes broadcast to {@code x}
 * @param relu the formulation of the kink; a configuration for {@code ReLU} applies to it too
 */
public record PReLU(Expression slopes, Predictor relu) implements Predictor, Configurable {
    /** Checks the slopes. */
    public PReLU {
        Parameters.finite("A slope of PReLU", slopes);
    }

    /** With the plain {@link ReLU}. */
    public PReLU(Expression slopes) {
        this(slopes, new ReLU());
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Inputs.requireBroadcast(name(), slopes, x);
        if (slopes.size() == 1 && slopes.isConstant()) {
            return new LeakyReLU(slopes.values()[0], relu).formulate(into, x);
        }
        Expression positive = new LeakyReLU(0, relu).formulate(into, x);
        return positive.plus(x.minus(positive).times(slopes));
    }

    @Override
    public boolean hasReducedForm() {
        return relu.hasReducedForm();
    }

    /** A form of ReLU takes the place of the kink alone, so that the slopes are kept. */
    @Override
    public Predictor formulatedBy(Predictor replacement) {
        return replacement.name().startsWith("ReLU") ? new PReLU(slopes, replacement) : replacement;
    }
}
