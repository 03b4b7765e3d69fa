package io.optembed;

/** A comparison of two arrays, for {@link Model#addConstraint}. It comes from {@link Expression#atMost} and its kin. */
public interface Relation {
    /** The shape that both sides broadcast to. */
    int[] shape();
}
