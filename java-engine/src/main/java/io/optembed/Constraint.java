package io.optembed;

/** An array of constraints in a model: the handle by which to remove it or to ask for its duals. */
public interface Constraint {
    /** The name that it was given, or else a numbered one. */
    String name();

    /** The shape of the relation. */
    int[] shape();
}
