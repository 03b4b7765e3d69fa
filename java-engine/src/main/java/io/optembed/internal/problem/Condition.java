package io.optembed.internal.problem;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Shapes;
import org.jspecify.annotations.Nullable;

/** An array of constraints: each element of a node lies in its range. */
public final class Condition {
    /** Stays the same through saving and pickling. */
    public final long key;

    public final String name;
    public final int[] shape;
    public final Node node;
    public final Box range;

    /** The variable whose definition this states, if it does. */
    public final @Nullable Variable defines;

    public Condition(long key, String name, int[] shape, Node node, Box range, @Nullable Variable defines) {
        this.key = key;
        this.name = name;
        this.shape = shape;
        this.node = node;
        this.range = range;
        this.defines = defines;
    }

    /** One element's name, such as {@code balance[2]}. */
    public String name(int element) {
        return name + Shapes.subscript(shape, element);
    }

    public Condition on(Node other) {
        return new Condition(key, name, shape, other, range, defines);
    }
}
