package io.optembed.internal.expression;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An immutable flat array in the graph of expressions, shared wherever it is used twice. */
public final class Node {
    public final Operation operation;
    public final int size;
    public final Node[] inputs;

    /** Prefer {@link #of}, which folds constants. */
    public Node(Operation operation, int size, Node... inputs) {
        this.operation = operation;
        this.size = size;
        this.inputs = inputs;
    }

    /** Applies an operation; at once, where the inputs are all constant. */
    public static Node of(Operation operation, int size, Node... inputs) {
        if (size == 0) {
            return constant();
        }
        double[][] in = new double[inputs.length][];
        for (int k = 0; k < inputs.length; k++) {
            if (!(inputs[k].operation instanceof Constant constant)) {
                return new Node(operation, size, inputs);
            }
            in[k] = constant.values();
        }
        double[] out = new double[size];
        operation.evaluate(in, out);
        return constant(out);
    }

    /** The array is shared, not copied. */
    public static Node constant(double... values) {
        return new Node(new Constant(values), values.length);
    }

    public double @Nullable [] constantValues() {
        return operation instanceof Constant constant ? constant.values() : null;
    }

    public @Nullable Variable variable() {
        return operation instanceof Variable variable ? variable : null;
    }

    /** Whether each element is one element of a variable, unchanged. */
    public boolean selectsVariables() {
        return operation instanceof Variable
                || (operation instanceof Linear linear
                        && linear.isSelection()
                        && Arrays.stream(inputs).allMatch(input -> input.operation instanceof Variable));
    }

    /** Receives the elements of a node that {@link #selectsVariables}. */
    public interface Selected {
        void accept(int position, Variable variable, int element);
    }

    public void forEachSelected(Selected action) {
        for (int i = 0; i < size; i++) {
            if (operation instanceof Linear linear) {
                action.accept(
                        i,
                        (Variable) inputs[linear.matrix().source()[i]].operation,
                        linear.matrix().index()[i]);
            } else {
                action.accept(i, (Variable) operation, i);
            }
        }
    }
}
