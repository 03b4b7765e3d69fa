package io.optembed.internal.problem;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.program.Row;
import java.util.stream.IntStream;

/**
 * One operation of a {@link Flat} problem that is not affine. Its outputs are the columns from {@code first} on, and
 * its arguments the slots from {@code firstSlot} on.
 *
 * @param index its place among the stages
 * @param arguments for each input, each element as a row over earlier columns
 */
public record Stage(int index, Node node, Operation operation, Row[][] arguments, int first, int firstSlot) {
    public int size() {
        return node.size;
    }

    /** In its place, another operation of one input. */
    public Stage with(Operation other, Row[] input) {
        return new Stage(index, node, other, new Row[][] {input}, first, firstSlot);
    }

    /** The slot of an element of an input. */
    public int slot(int input, int element) {
        int slot = firstSlot + element;
        for (int k = 0; k < input; k++) {
            slot += arguments[k].length;
        }
        return slot;
    }

    /** Of an element-wise operation of one input: the argument of an output. */
    public int argumentOf(int column) {
        return firstSlot + column - first;
    }

    /** The inverse of {@link #argumentOf}. */
    public int outputOf(int slot) {
        return first + slot - firstSlot;
    }

    /** The slot after its last. */
    public int endSlot() {
        return slot(arguments.length, 0);
    }

    /** The slots that the outputs depend on, equally many for each, output after output. */
    int[] dependence() {
        Matrix matrix = operation.dependence(size());
        if (matrix instanceof Matrix.Sparse sparse) {
            return IntStream.range(0, sparse.index().length)
                    .map(k -> slot(sparse.source()[k], sparse.index()[k]))
                    .toArray();
        }
        Matrix.Blocks blocks = (Matrix.Blocks) matrix;
        int width = blocks.width();
        return IntStream.range(0, Shapes.size(size(), width))
                .map(k -> firstSlot + k / width / blocks.height() * width + k % width)
                .toArray();
    }
}
