package io.optembed.internal.problem;

import io.optembed.internal.expression.Maximum;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import java.util.Arrays;

/**
 * Which way the objective and the constraints push each value. A maximum or a ReLU that nothing pushes up can be
 * replaced by its epigraph, which needs no binary and is smooth.
 */
public final class Monotonicity {
    private static final byte DOWN = 1;
    private static final byte UP = 2;
    private static final byte BOTH = DOWN | UP;

    private final Tape tape;
    private final byte[][] pushes;

    /** {@code tape} follows definitions from all that the problem limits, and {@code bounds} holds its steps' intervals. */
    public Monotonicity(Problem problem, Tape tape, Box[] bounds) {
        this.tape = tape;
        pushes = new byte[tape.size()][];
        Arrays.setAll(pushes, step -> new byte[tape.nodes[step].size]);
        pushes[tape.step(problem.objective())][0] = DOWN;
        problem.requirements().forEach(condition -> limit(condition.node, condition.range));
        for (Variable variable : problem.variables()) {
            limit(variable.node, variable.bounds);
        }
        for (int step = tape.size() - 1; step >= 0; step--) {
            if (tape.inputs[step].length > 0) {
                pass(tape.operations[step], pushes[step], tape.inputsOf(step, pushes), bounds[tape.inputs[step][0]]);
            }
        }
    }

    /** Whether the epigraph of an element serves as well as the element. An encoding that the user chose stands. */
    public boolean allowsEpigraph(Node node, int element) {
        boolean free = node.operation instanceof Maximum
                || (node.operation instanceof Relu relu && relu.encoding() == Relu.Encoding.AUTO);
        return free && (pushes[tape.step(node)][element] & UP) == 0;
    }

    /** Whether anything pushes an element up, for a direction of 1, or down, for -1. */
    public boolean pushes(Node node, int element, int direction) {
        return (pushes[tape.step(node)][element] & (direction > 0 ? UP : DOWN)) != 0;
    }

    private void limit(Node node, Box range) {
        byte[] push = tape.contains(node) ? pushes[tape.step(node)] : new byte[0];
        for (int i = 0; i < push.length; i++) {
            push[i] |= (byte)
                    ((Double.isFinite(range.upper()[i]) ? DOWN : 0) | (Double.isFinite(range.lower()[i]) ? UP : 0));
        }
    }

    private static void pass(Operation operation, byte[] out, byte[][] in, Box argument) {
        if (operation.isAffine()) {
            passLinear(operation.jacobian(out.length), out, in);
        } else if (operation.isElementwise()) {
            for (int i = 0; i < out.length; i++) {
                boolean rises = operation.rises(argument.lower()[i], argument.upper()[i]);
                for (byte[] input : in) {
                    input[i] |= rises || out[i] == 0 ? out[i] : BOTH;
                }
            }
        } else {
            Arrays.stream(in).forEach(input -> Arrays.fill(input, BOTH));
        }
    }

    private static void passLinear(Matrix matrix, byte[] out, byte[][] in) {
        for (int i = 0; i < out.length; i++) {
            if (matrix instanceof Matrix.Sparse sparse) {
                for (int k = sparse.start()[i]; k < sparse.start()[i + 1]; k++) {
                    in[sparse.source()[k]][sparse.index()[k]] |= through(sparse.values()[k], out[i]);
                }
            } else if (matrix instanceof Matrix.Blocks blocks) {
                int left = i / blocks.height() * blocks.width();
                int row = i % blocks.height() * blocks.width();
                for (int j = 0; j < blocks.width(); j++) {
                    in[0][left + j] |= through(blocks.values()[row + j], out[i]);
                }
            }
        }
    }

    private static byte through(double weight, byte push) {
        return weight == 0 ? 0 : push == BOTH || weight > 0 ? push : (byte) ((push & DOWN) << 1 | (push & UP) >> 1);
    }
}
