package io.optembed.internal.model;

import io.optembed.Formulation;
import io.optembed.internal.bounds.Intervals;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Summaries as rows of cells, the first row being the heading. */
public final class Tables {
    private Tables() {}

    /** The sizes and the interval bounds of a predictor and each of its layers. */
    public static List<List<String>> of(DefaultFormulation formulation) {
        List<DefaultFormulation> all = new ArrayList<>();
        List<String> indents = new ArrayList<>();
        collect(formulation, "", all, indents);
        Tape tape = Tape.intended(all.stream().map(layer -> layer.output().node).toList());
        Box[] bounds = Intervals.of(tape);
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("layer", "shape", "variables", "constraints", "lower", "upper"));
        for (int k = 0; k < all.size(); k++) {
            DefaultFormulation layer = all.get(k);
            Box box = bounds[tape.step(layer.output().node)];
            rows.add(List.of(
                    indents.get(k) + layer.predictor().name(),
                    Shapes.text(layer.output().shape),
                    Integer.toString(layer.addedVariables().stream()
                            .mapToInt(Variable::size)
                            .sum()),
                    Integer.toString(layer.addedConstraints().stream()
                            .mapToInt(condition -> condition.node.size)
                            .sum()),
                    number(Arrays.stream(box.lower()).min().orElse(0)),
                    number(Arrays.stream(box.upper()).max().orElse(0))));
        }
        return rows;
    }

    public static String text(List<List<String>> rows) {
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElse(0))
                .toArray();
        return rows.stream()
                .map(row -> IntStream.range(0, widths.length)
                        .mapToObj(k ->
                                row.get(k) + " ".repeat(widths[k] - row.get(k).length()))
                        .collect(Collectors.joining("  "))
                        .stripTrailing())
                .collect(Collectors.joining("\n"));
    }

    private static void collect(
            DefaultFormulation formulation, String indent, List<DefaultFormulation> all, List<String> indents) {
        all.add(formulation);
        indents.add(indent);
        for (Formulation layer : formulation.layers()) {
            collect((DefaultFormulation) layer, indent + "  ", all, indents);
        }
    }

    private static String number(double value) {
        return Double.isInfinite(value) ? (value > 0 ? "inf" : "-inf") : String.format(Locale.ROOT, "%.4g", value);
    }
}
