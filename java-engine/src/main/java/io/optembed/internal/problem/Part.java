package io.optembed.internal.problem;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.program.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A piece of a problem that shares no variable with the rest, as a problem of its own. Searching the pieces one by one
 * takes the sum of their times, where searching them together takes the product.
 *
 * @param inputs the whole problem's input columns, in the order of the piece's own
 */
public record Part(Problem problem, int[] inputs) {
    /** A group with fewer columns of stages than this is no trouble, and joins the other small ones. */
    private static final int SMALL = 4;

    /** The pieces, whose objectives add up to the whole's less its constant; none unless two are worth a search. */
    public static List<Part> split(Flat flat, Box inputBounds) {
        if (!flat.stages.stream().allMatch(Groups::isElementwise)
                || flat.requirements.stream().anyMatch(each -> each.row().size() == 0)) {
            return List.of();
        }
        Groups groups = new Groups(flat);
        flat.requirements.forEach(each -> groups.join(each.row().columns()[0], each.row()));
        int[] sizes = new int[flat.columns];
        IntStream.range(flat.inputs.size, flat.columns).forEach(column -> sizes[groups.of(column)]++);
        if (Arrays.stream(sizes).filter(size -> size >= SMALL).count() < 2) {
            return List.of();
        }
        int[] piece = IntStream.range(0, flat.columns)
                .map(column -> sizes[groups.of(column)] < SMALL ? -1 : groups.of(column))
                .toArray();
        Map<Integer, List<Flat.Requirement>> requirements = flat.requirements.stream()
                .collect(Collectors.groupingBy(each -> piece[each.row().columns()[0]]));
        Map<Integer, List<Integer>> columns = IntStream.range(0, flat.columns)
                .boxed()
                .collect(Collectors.groupingBy(column -> piece[column], LinkedHashMap::new, Collectors.toList()));
        return columns.entrySet().stream()
                .map(entry -> new Builder(flat)
                        .build(entry.getValue(), requirements.getOrDefault(entry.getKey(), List.of()), inputBounds))
                .toList();
    }

    /** Writes flat rows as nodes again. */
    private static final class Builder {
        private record Place(Node node, int element) {}

        private final Flat flat;
        private final Map<Integer, Place> places = new HashMap<>();

        Builder(Flat flat) {
            this.flat = flat;
        }

        Part build(List<Integer> columns, List<Flat.Requirement> requirements, Box inputBounds) {
            List<Variable> variables = new ArrayList<>();
            int[] inputs = columns.stream()
                    .mapToInt(column -> column)
                    .filter(column -> column < flat.inputs.size)
                    .toArray();
            for (int column : inputs) {
                Variable variable = new Variable(0, flat.inputs.name(column), new int[0], flat.integer.get(column));
                variable.bounds.set(0, inputBounds.lower()[column], inputBounds.upper()[column]);
                variables.add(variable);
                places.put(column, new Place(variable.node, 0));
            }
            columns.stream()
                    .skip(inputs.length)
                    .collect(Collectors.groupingBy(
                            column -> flat.stageOf(column).index(), LinkedHashMap::new, Collectors.toList()))
                    .forEach((index, own) -> addStage(flat.stages.get(index), own));
            Box range = new Box(
                    requirements.stream().mapToDouble(Flat.Requirement::lower).toArray(),
                    requirements.stream().mapToDouble(Flat.Requirement::upper).toArray());
            Node bodies = node(requirements.stream().map(Flat.Requirement::row).toList());
            Condition all = new Condition(0, "part", new int[] {bodies.size}, bodies, range, null);
            Node objective = node(List.of(flat.objective.scaled(1, -flat.objective.constant())));
            return new Part(flat.problem.with(variables, List.of(all), objective), inputs);
        }

        private void addStage(Stage stage, List<Integer> columns) {
            Node[] arguments = Arrays.stream(stage.arguments())
                    .map(rows -> node(columns.stream()
                            .map(column -> rows[column - stage.first()])
                            .toList()))
                    .toArray(Node[]::new);
            Node node = Node.of(stage.operation(), columns.size(), arguments);
            for (int i = 0; i < columns.size(); i++) {
                places.put(columns.get(i), new Place(node, i));
            }
        }

        /** Leaves out the terms of other pieces, which only the objective has. */
        private Node node(List<Row> rows) {
            Terms terms = new Terms(rows.size());
            for (Row row : rows) {
                for (int k = 0; k < row.size(); k++) {
                    Place place = places.get(row.columns()[k]);
                    if (place != null) {
                        terms.add(row.values()[k], place.node, place.element);
                    }
                }
                terms.add(row.constant()).endRow();
            }
            return terms.build();
        }
    }
}
