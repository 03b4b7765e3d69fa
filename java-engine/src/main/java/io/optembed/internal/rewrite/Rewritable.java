package io.optembed.internal.rewrite;

import io.optembed.internal.problem.Stage;

/** An operation that writes itself into a program. */
public interface Rewritable {
    /** Must {@link Lowering#bind} each of the stage's columns. */
    void rewrite(Stage stage, Lowering into);
}
