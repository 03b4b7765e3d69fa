package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Some inputs that share no tree and no constraint with the others, such as one row of a batch, and their goals. */
final class Part {
    final List<Integer> inputs = new ArrayList<>();
    final List<Goal> constraints = new ArrayList<>();
    private final List<Goal.Term> terms = new ArrayList<>();
    private final RowSum linear = new RowSum();

    /** Their objectives add up to the whole one, less its constant. A constraint on no input is in none of them. */
    static List<Part> of(Goal objective, List<Goal> constraints, int inputs) {
        int[] parent = IntStream.range(0, inputs).toArray();
        boolean[] used = new boolean[inputs];
        List<int[]> groups = new ArrayList<>();
        objective.terms().forEach(term -> groups.add(term.inputs()));
        constraints.forEach(goal -> groups.add(IntStream.concat(
                        Arrays.stream(goal.linear().columns()),
                        goal.terms().stream().flatMapToInt(term -> Arrays.stream(term.inputs())))
                .toArray()));
        // Inputs that only the objective's row holds go together: one linear program settles them all.
        groups.forEach(group -> Arrays.stream(group).forEach(j -> used[j] = true));
        groups.add(Arrays.stream(objective.linear().columns()).filter(j -> !used[j]).toArray());
        for (int[] group : groups) {
            for (int j : group) {
                used[j] = true;
                parent[root(parent, j)] = root(parent, group[0]);
            }
        }
        Map<Integer, Part> parts = new LinkedHashMap<>();
        Part[] partOf = new Part[inputs];
        for (int j = 0; j < inputs; j++) {
            if (used[j]) {
                partOf[j] = parts.computeIfAbsent(root(parent, j), unused -> new Part());
                partOf[j].inputs.add(j);
            }
        }
        int trees = objective.terms().size();
        for (int g = 0; g < trees + constraints.size(); g++) {
            if (g < trees) {
                partOf[groups.get(g)[0]].terms.add(objective.terms().get(g));
            } else if (groups.get(g).length > 0) {
                partOf[groups.get(g)[0]].constraints.add(constraints.get(g - trees));
            }
        }
        Row row = objective.linear();
        for (int k = 0; k < row.size(); k++) {
            partOf[row.columns()[k]].linear.add(row.values()[k], Row.of(row.columns()[k]));
        }
        return List.copyOf(parts.values());
    }

    /** The objective, and then the constraints. To be called once. */
    List<Goal> goals() {
        List<Goal> goals = new ArrayList<>(List.of(new Goal(terms, linear.finish(0), Double.POSITIVE_INFINITY)));
        goals.addAll(constraints);
        return goals;
    }

    private static int root(int[] parent, int j) {
        while (parent[j] != j) {
            parent[j] = parent[parent[j]];
            j = parent[j];
        }
        return j;
    }
}
