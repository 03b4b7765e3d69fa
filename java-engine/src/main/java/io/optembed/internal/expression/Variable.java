package io.optembed.internal.expression;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An array of variables: the one mutable part of the graph. Its model changes it, and never during a solve. */
public final class Variable implements Operation {
    /** Stays the same through saving and pickling, so that a solution still knows its variables. */
    public final long key;

    public final String name;
    public final int[] shape;
    public final boolean integer;
    public final Node node;

    /** The user's bounds; derived ones are never written here. */
    public final Box bounds;

    /** NaN where the user gave none. */
    public final double[] start;

    /** The expression that a predictor's variable equals. Bounds, starts and repairs all run along definitions. */
    public @Nullable Node definition;

    /** For a variable with no definition, such as an epigraph: the value it should have, which gives bounds and a start. */
    public @Nullable Node guide;

    public Variable(long key, String name, int[] shape, boolean integer) {
        this.key = key;
        this.name = name;
        this.shape = shape.clone();
        this.integer = integer;
        int size = Shapes.size(shape);
        this.bounds = Box.unbounded(size);
        this.start = new double[size];
        Arrays.fill(start, Double.NaN);
        this.node = new Node(this, size);
    }

    public int size() {
        return start.length;
    }

    /** One element's name, such as {@code x[2]}. */
    public String name(int element) {
        return name + Shapes.subscript(shape, element);
    }

    /** The definition, or else the guide. */
    public @Nullable Node intended() {
        return definition != null ? definition : guide;
    }

    /** Does nothing: whoever evaluates a graph supplies its variables' values. */
    @Override
    public void evaluate(double[][] in, double[] out) {}

    @Override
    public boolean isAffine() {
        return true;
    }
}
