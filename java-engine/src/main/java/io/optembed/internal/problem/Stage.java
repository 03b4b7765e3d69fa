package io.optembed.internal.problem;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.program.Row;

/**
 * One operation of a {@link Flat} problem that is not affine. Its outputs are the columns from {@code first} on.
 *
 * @param index its place among the stages
 * @param arguments for each input, each element as a row over earlier columns
 */
public record Stage(int index, Node node, Operation operation, Row[][] arguments, int first) {
    public int size() {
        return node.size;
    }
}
