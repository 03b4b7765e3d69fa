package io.optembed.internal.propagate;

import io.optembed.internal.program.Row;

/**
 * An affine function that lies below a row on a domain.
 *
 * @param row over the inputs, and the outputs of ensembles
 * @param losses for each output of a stage, about how much its relaxation costs the bound
 */
public record Minorant(Row row, Row losses) {
    /** Stands for an infinite loss, and can still be added up and shared out. */
    public static final double UNBOUNDED_LOSS = 1e100;

    /** A row as its own minorant. */
    public static Minorant exact(Row row) {
        return new Minorant(row, Row.constant(0));
    }

    public double totalLoss() {
        double total = 0;
        for (double loss : losses.values()) {
            total += loss;
        }
        return total;
    }

    public double greatestLoss() {
        double greatest = 0;
        for (double loss : losses.values()) {
            greatest = loss > greatest ? loss : greatest;
        }
        return greatest;
    }
}
