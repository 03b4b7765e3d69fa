package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import java.util.List;

/** A sum of trees and of a row over the inputs: an objective, or a constraint that keeps it at most {@code limit}. */
record Goal(List<Term> terms, Row linear, double limit) {
    /** What a tree adds at each of its leaves. */
    record Term(List<Leaf> leaves, double[] values) {
        int[] inputs() {
            return leaves.stream()
                    .flatMap(leaf -> List.of(leaf.sides()).stream())
                    .mapToInt(side -> side.axis().input)
                    .distinct()
                    .toArray();
        }
    }
}
