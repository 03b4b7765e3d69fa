package io.optembed;

/** What a {@link Predictor} builds with while it is being added. */
public interface Embedding {
    /** Adds an inner predictor, with the options of the outer one, and returns its output. */
    Expression add(Predictor predictor, Expression x);

    /** Marks an inner value: in full space it becomes variables, and in reduced space it stays as it is. */
    Expression define(Expression value);

    /** The predictor that the user's configuration puts in this one's place; itself by default. */
    Predictor configured(Predictor predictor);

    /** The model, for a predictor that adds variables and constraints of its own. */
    Model model();
}
