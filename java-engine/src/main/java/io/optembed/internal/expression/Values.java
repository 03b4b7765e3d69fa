package io.optembed.internal.expression;

import java.util.Arrays;
import java.util.function.Function;

/** The value of every step of a tape, in buffers that are reused from point to point. */
public final class Values {
    public final Tape tape;
    public final double[][] steps;

    /** For each step, its inputs' buffers. */
    public final double[][][] inputs;

    public Values(Tape tape) {
        this.tape = tape;
        steps = new double[tape.size()][];
        inputs = new double[tape.size()][][];
        Arrays.setAll(steps, step -> new double[tape.nodes[step].size]);
        Arrays.setAll(inputs, step -> tape.inputsOf(step, steps));
    }

    /** Evaluates every step, with the leaves' values from {@code point}. */
    public Values at(Function<Variable, double[]> point) {
        for (int step = 0; step < steps.length; step++) {
            if (tape.operations[step] instanceof Variable variable) {
                System.arraycopy(point.apply(variable), 0, steps[step], 0, steps[step].length);
            }
        }
        evaluate();
        return this;
    }

    /** Evaluates every step from what the leaves' buffers hold. */
    public void evaluate() {
        for (int step = 0; step < steps.length; step++) {
            evaluate(step);
        }
    }

    public void evaluate(int step) {
        tape.operations[step].evaluate(inputs[step], steps[step]);
    }

    public double[] of(Node node) {
        return steps[tape.step(node)];
    }
}
