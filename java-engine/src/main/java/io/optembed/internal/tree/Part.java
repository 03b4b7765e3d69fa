package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Some inputs that share no tree and no constraint with the others, such as one row of a batch, and their goals. */
final class Part {
    final List<Integer> inputs = new ArrayList<>();
    private final List<Goal> constraints = new ArrayList<>();
    private final List<Goal.Term> terms = new ArrayList<>();
    private final Row linear;

    private Part(Row linear) {
        this.linear = linear;
    }

    /** Their objectives add up to the whole one, less its constant. A constraint on no input is in none of them. */
    static List<Part> of(Goal objective, Distance distance, List<Goal> constraints, int inputs) {
        Groups groups = new Groups();
        objective.terms().forEach(term -> groups.join(term.inputs()));
        constraints.forEach(goal -> groups.join(goal.inputs()));
        // Inputs that no tree or constraint holds go together: one box settles them all.
        groups.join(IntStream.concat(
                        Arrays.stream(objective.linear().columns()),
                        IntStream.range(0, inputs).filter(distance::holds))
                .filter(j -> !groups.contains(j))
                .toArray());
        Map<Integer, Part> parts = new LinkedHashMap<>();
        IntFunction<Part> partOf = j -> parts.computeIfAbsent(groups.root(j), unused -> new Part(objective.linear()));
        IntStream.range(0, inputs)
                .filter(groups::contains)
                .forEach(j -> partOf.apply(j).inputs.add(j));
        objective.terms().forEach(term -> partOf.apply(term.inputs()[0]).terms.add(term));
        for (Goal goal : constraints) {
            Arrays.stream(goal.inputs())
                    .limit(1)
                    .forEach(j -> partOf.apply(j).constraints.add(goal));
        }
        return List.copyOf(parts.values());
    }

    /** The objective, and then the constraints. */
    List<Goal> goals() {
        int[] own = inputs.stream()
                .mapToInt(j -> Arrays.binarySearch(linear.columns(), j))
                .filter(k -> k >= 0)
                .toArray();
        Row row = new Row(
                Arrays.stream(own).map(k -> linear.columns()[k]).toArray(),
                Arrays.stream(own).mapToDouble(k -> linear.values()[k]).toArray(),
                0);
        return Stream.concat(Stream.of(new Goal(terms, row, Double.POSITIVE_INFINITY)), constraints.stream())
                .toList();
    }

    long leaves() {
        return trees().mapToLong(term -> term.values().length).sum();
    }

    /**
     * The effort that is worth spending before a solver takes over. A solver's time grows steeply with the leaves of
     * trees that share inputs, but it does well on many small groups that constraints couple, where boxes multiply.
     */
    long budget() {
        Groups groups = new Groups();
        trees().forEach(term -> groups.join(term.inputs()));
        Map<Integer, Long> sizes = new HashMap<>();
        trees().forEach(term -> sizes.merge(groups.root(term.inputs()[0]), (long) term.values().length, Long::sum));
        long largest = sizes.values().stream().max(Long::compare).orElse(0L);
        return Math.min(1_000_000 + 500 * leaves() + 40 * largest * largest, 10_000_000_000L);
    }

    private Stream<Goal.Term> trees() {
        return Stream.concat(terms.stream(), constraints.stream().flatMap(goal -> goal.terms().stream()));
    }
}
