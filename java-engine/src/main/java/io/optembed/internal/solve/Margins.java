package io.optembed.internal.solve;

import io.optembed.internal.expression.Step;
import io.optembed.internal.expression.Values;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Keeps the search's points off the boundaries between classes, where a model that rounds otherwise than we do would
 * pick the other one. The argument of each step gets a hole around zero, which neither ranges nor points may end in.
 */
final class Margins {
    private Margins() {}

    static void impose(Bounds root, Incumbent incumbent) {
        Flat flat = root.flat;
        int[] slots = flat.stages.stream()
                .filter(stage -> stage.operation() instanceof Step)
                .flatMapToInt(stage -> IntStream.range(stage.firstSlot(), stage.endSlot()))
                .filter(slot -> !root.movesInSteps(flat.argument(slot)) && Double.isFinite(root.box.width(slot)))
                .toArray();
        if (slots.length == 0) {
            return;
        }
        Bounds plain = root.inputsOnly();
        IntervalPropagation.forward(plain);
        double[] holes = new double[flat.slots];
        for (int slot : slots) {
            // A class that is required needs no more room because the inputs' bounds are wide.
            double size = Math.max(1, Math.abs(flat.argument(slot).constant()));
            boolean required = root.box.width(flat.stageOf(slot).outputOf(slot)) < 0.5;
            double margin =
                    Tolerances.CLASS_MARGIN * Math.min(root.box.width(slot), required ? size : Double.MAX_VALUE);
            // A range that ends at zero may have a tie on a whole region, and that goes by the model's own rule.
            double nearest = Math.min(Math.abs(plain.lower(slot)), Math.abs(plain.upper(slot)));
            holes[slot] = nearest > 2 * margin + Tolerances.TIE * size ? margin : 0;
        }
        root.cutHoles(holes);
        incumbent.require(inputs -> {
            double[] columns = flat.evaluate(inputs, new Values(flat.tape));
            return Arrays.stream(slots)
                    .allMatch(slot -> Math.abs(flat.argument(slot).at(columns)) >= holes[slot] / 2);
        });
    }
}
