package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;

/**
 * One step of a GRU, for {@link Graph#scan}: from {@code [x, h]} to the next {@code h}.
 *
 * @param input from {@code x} to its share of the reset gate, the update gate and the candidate, in that order
 * @param hidden the same from {@code h}
 * @param resetAfter whether the reset gate acts after {@code hidden}, as in PyTorch, rather than on {@code h} itself
 * @param gate the activation of the two gates
 * @param candidate the activation of the candidate
 */
public record GRUCell(Affine input, Affine hidden, boolean resetAfter, Predictor gate, Predictor candidate)
        implements Predictor {
    /** Checks the shapes. */
    public GRUCell {
        int[] shape = hidden.weights().shape();
        if (shape[0] != 3 * shape[1] || input.weights().shape()[0] != shape[0]) {
            throw new ModelException("GRUCell got weights of the shapes "
                    + Shapes.text(input.weights().shape()) + " and " + Shapes.text(shape)
                    + "; give (3 units, inputs) and (3 units, units).");
        }
    }

    /** As PyTorch's. */
    public GRUCell(Affine input, Affine hidden) {
        this(input, hidden, true, new Sigmoid(), new Tanh());
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int width = input.weights().shape()[1];
        int units = hidden.weights().shape()[1];
        Parameters.requireFeatures(name(), width + units, x);
        Expression h = x.slice(-1, width, width + units);
        Expression fromInput = input.formulate(into, x.slice(-1, 0, width));
        Expression fromState = hidden.formulate(into, h);
        Expression gates = into.add(gate, into.define(fromInput.plus(fromState).slice(-1, 0, 2 * units)));
        Expression reset = gates.slice(-1, 0, units);
        Expression recalled = resetAfter
                ? reset.times(into.define(fromState.slice(-1, 2 * units, 3 * units)))
                : hidden.formulate(into, into.define(reset.times(h))).slice(-1, 2 * units, 3 * units);
        Expression proposal = into.add(
                candidate, into.define(fromInput.slice(-1, 2 * units, 3 * units).plus(recalled)));
        return proposal.plus(gates.slice(-1, units, 2 * units).times(h.minus(proposal)));
    }
}
