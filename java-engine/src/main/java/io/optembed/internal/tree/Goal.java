package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** A sum of trees and of a row over the inputs: an objective, or a constraint that keeps it at most {@code limit}. */
record Goal(List<Term> terms, Row linear, double limit) {
    /** What a tree adds at each of its leaves, and the inputs that it splits; -1 stands for any other axis. */
    record Term(List<Leaf> leaves, double[] values, int[] inputs) {
        static Term of(List<Leaf> leaves, double[] values) {
            Set<Axis> axes = new LinkedHashSet<>();
            for (Leaf leaf : leaves) {
                for (Leaf.Side side : leaf.sides()) {
                    axes.add(side.axis());
                }
            }
            return new Term(
                    leaves, values, axes.stream().mapToInt(axis -> axis.input).toArray());
        }
    }

    /** The inputs that it depends on, some more than once. */
    int[] inputs() {
        return IntStream.concat(
                        Arrays.stream(linear.columns()),
                        terms.stream().flatMapToInt(term -> Arrays.stream(term.inputs)))
                .toArray();
    }
}
