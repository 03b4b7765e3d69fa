package io.optembed.internal.tree;

import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.rewrite.MissingBound;
import io.optembed.internal.run.Tolerances;

/**
 * A binary for each class, one of which is 1. Where {@code b[k]} is, {@code s[k] - s[j] >= margin} for every rival j.
 * The margin is what a solver's tolerances cannot cross, so that the scores at the returned point pick the same class.
 */
record ArgmaxRewrite(Argmax winner, Stage stage, Lowering into) {
    /** Of the range of a lead: a binary may be 1e-6 short of 1, and a row 1e-6 short of its limit. */
    private static final double MARGIN = Tolerances.CLASS_MARGIN;

    /** Derived bounds are this close, relative to their size, where a value is in truth constant. */
    private static final double ROUNDING = 1e-10;

    void apply() {
        Row[] scores = stage.arguments()[0];
        for (int first = 0; first < scores.length; first += winner.width()) {
            int end = first + winner.width();
            int[] binaries = new int[winner.width()];
            Row sum = Row.constant(0);
            for (int k = first; k < end; k++) {
                binaries[k - first] = into.addBinary(into.startOf(stage.first() + k) == 1);
                into.bind(stage.first() + k, Row.of(binaries[k - first]));
                sum = sum.plus(1, binaries[k - first]);
            }
            into.program.add(sum, 1, 1);
            for (int k = first; k < end; k++) {
                for (int j = first; j < end; j++) {
                    if (j != k) {
                        requireLead(k, j, binaries[k - first]);
                    }
                }
            }
        }
    }

    private void requireLead(int k, int j, int binary) {
        Bounds bounds = into.bounds;
        Row lead = stage.arguments()[0][k].plus(-1, stage.arguments()[0][j]);
        Row image = into.image(lead);
        double low = Math.max(bounds.least(lead), bounds.lower(stage.slot(0, k)) - bounds.upper(stage.slot(0, j)));
        double high = Math.min(bounds.greatest(lead), bounds.upper(stage.slot(0, k)) - bounds.lower(stage.slot(0, j)));
        low = Math.max(low, image.least(into.program.lower(), into.program.upper()));
        high = Math.min(high, image.greatest(into.program.lower(), into.program.upper()));
        if (!Double.isFinite(high - low)) {
            throw MissingBound.of(bounds, lead, "The choice of a class");
        }
        Settled settled = into.shared(Settled.class, () -> new Settled(bounds));
        double[] reference = settled.valuesOf(stage.node().inputs[0]);
        double known = reference[k] - reference[j];
        double noise = ROUNDING * (1 + Math.abs(reference[k]) + Math.abs(reference[j]));
        if (settled.isFixed(lead) || high - low <= noise) {
            double value = settled.isFixed(lead) || Math.abs(known - low) <= 2 * noise ? known : (low + high) / 2;
            boolean wins = value > 0 || (value == 0 && winner.winsTie(k, j));
            into.program.add(Row.of(binary), 0, wins ? 1 : 0);
            if (!settled.isFixed(lead)) {
                into.program.add(image, Lowering.padded(low, -1), Lowering.padded(high, 1));
            }
            return;
        }
        double margin = MARGIN * (high - low);
        if (winner.isChosen(bounds, stage, k) && lead.columns()[lead.size() - 1] < into.flat.inputs.size) {
            // No binary can fall short here, so wide bounds need not widen the margin.
            into.program.lower()[binary] = 1;
            margin = Math.min(margin, MARGIN * Math.max(1, Math.abs(lead.constant())));
        }
        if (winner.winsTie(k, j) && (bounds.movesInSteps(lead) || Math.abs(high) <= noise)) {
            margin = 0;
        } else if (high > noise) {
            margin = Math.min(margin, high);
        }
        low -= noise;
        Row slack = into.program.lower()[binary] == 1
                ? image.scaled(1, -Math.max(margin, low))
                : image.plus(Math.min(low - margin, 0), binary).scaled(1, -low);
        into.program.add(slack.scaled(1 / Math.min(1, high - low), 0), 0, Double.POSITIVE_INFINITY);
    }
}
