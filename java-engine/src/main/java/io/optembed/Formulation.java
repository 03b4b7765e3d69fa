package io.optembed;

import java.util.List;

/** What adding a predictor put into a model. Its {@code toString} is a table of sizes and bounds. */
public interface Formulation {
    /** The predictor that was added. */
    Predictor predictor();

    /** The predictor's input, {@code x}. */
    Expression input();

    /** The predictor's output, {@code y}. */
    Expression output();

    /** The arrays of variables that were added, those of the layers included. */
    List<Expression> variables();

    /** The arrays of constraints that were added, those of the layers included. */
    List<Constraint> constraints();

    /** The formulations of the predictor's parts, in order. */
    List<Formulation> layers();

    /** The largest difference between {@code y} and the predictor's own value at the solution's {@code x}. */
    double error(Solution solution);
}
