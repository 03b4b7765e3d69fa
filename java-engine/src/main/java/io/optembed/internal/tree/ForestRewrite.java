package io.optembed.internal.tree;

import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.tree.Leaf.Side;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Misic's form. Each tree spreads a weight of 1 over its leaves, and the leaves on one side of a cut together get no
 * more than that side's binary. All of a tree's leaves on that side count, not only those under one node, which is tighter.
 */
final class ForestRewrite {
    /** A longer sum of weights gets a column, so that a large tree's rows grow linearly. */
    private static final int LONGEST_SUM = 48;

    private record Member(int[] cells, int weight) {}

    private final Lowering into;
    private final Splits splits;

    private ForestRewrite(Lowering into) {
        this.into = into;
        Settled settled = into.shared(Settled.class, () -> new Settled(into.bounds));
        splits = into.shared(Splits.class, () -> new Splits(into, settled));
    }

    static void apply(Stage stage, Lowering into) {
        ForestRewrite rewrite = new ForestRewrite(into);
        rewrite.splits.grid.samples(stage).forEach(rewrite::add);
    }

    private void add(Grid.Sample sample) {
        Forest forest = sample.forest;
        RowSum[] sums = Stream.generate(RowSum::new).limit(forest.bias().length).toArray(RowSum[]::new);
        for (int t = 0; t < forest.trees().size(); t++) {
            Tree tree = forest.trees().get(t);
            List<Leaf> leaves = sample.leaves.get(t);
            Row[] weights = addWeights(leaves);
            double factor = forest.weights()[t] / forest.divisor();
            for (int l = 0; l < weights.length; l++) {
                double[] values = tree.values()[leaves.get(l).node()];
                for (int k = 0; k < values.length; k++) {
                    sums[forest.outputs()[t] + k].add(factor * values[k], weights[l]);
                }
            }
            new LinearLeaves(into, sample, tree, leaves, weights).addTo(sums[forest.outputs()[t]], factor);
        }
        for (int k = 0; k < sums.length; k++) {
            into.bind(sample.column(k), sums[k].finish(forest.bias()[k] / forest.divisor()));
        }
    }

    private Row[] addWeights(List<Leaf> leaves) {
        if (leaves.size() == 1) {
            return new Row[] {Row.constant(1)};
        }
        Axis first = leaves.get(0).sides()[0].axis();
        if (leaves.stream().allMatch(leaf -> leaf.sides().length == 1)) {
            // A tree on one axis needs nothing of its own: the binaries say which leaf it is.
            return leaves.stream()
                    .map(leaf -> splits.within(first, leaf.sides()[0].cells()))
                    .toArray(Row[]::new);
        }
        Row[] weights = new Row[leaves.size()];
        RowSum total = new RowSum();
        Map<Axis, List<Member>> members = new LinkedHashMap<>();
        for (int l = 0; l < weights.length; l++) {
            int column = into.program.addColumn(0, 1, false, Double.NaN);
            double start = 1;
            for (Side side : leaves.get(l).sides()) {
                int[] cells = side.cells();
                members.computeIfAbsent(side.axis(), unused -> new ArrayList<>())
                        .add(new Member(cells, column));
                start *= splits.within(side.axis(), cells).at(into.program.start());
            }
            into.program.start()[column] = start;
            weights[l] = Row.of(column);
            total.add(1, weights[l]);
        }
        into.program.add(total.finish(0), 1, 1);
        members.forEach((axis, onAxis) -> {
            limitSide(axis, onAxis, true);
            limitSide(axis, onAxis, false);
            limitCategories(axis, onAxis);
        });
        return weights;
    }

    private void limitSide(Axis axis, List<Member> members, boolean lower) {
        int last = axis.cells() - 1;
        TreeMap<Integer, Row> byReach = new TreeMap<>();
        for (Member member : members) {
            int reach = lower ? member.cells[member.cells.length - 1] : last - member.cells[0];
            byReach.merge(reach, Row.of(member.weight), (a, b) -> a.plus(1, b));
        }
        Row sum = Row.constant(0);
        for (Map.Entry<Integer, Row> entry : byReach.headMap(last).entrySet()) {
            sum = sum.size() > LONGEST_SUM ? Row.of(into.addEqualTo(sum, 0, 1, sum.at(into.program.start()))) : sum;
            sum = sum.plus(1, entry.getValue());
            int reach = entry.getKey();
            limit(sum, lower ? splits.within(axis, 0, reach) : splits.within(axis, last - reach, last));
        }
    }

    /** For each set of cells with gaps, the leaves that lie inside it. */
    private void limitCategories(Axis axis, List<Member> members) {
        Map<String, int[]> sets = new LinkedHashMap<>();
        members.stream()
                .filter(member -> member.cells.length > 2)
                .forEach(member -> sets.put(Arrays.toString(member.cells), member.cells));
        for (int[] set : sets.values()) {
            RowSum sum = new RowSum();
            members.stream().filter(member -> contains(set, member.cells)).forEach(m -> sum.add(1, Row.of(m.weight)));
            limit(sum.finish(0), splits.within(axis, set));
        }
    }

    private static boolean contains(int[] set, int[] cells) {
        for (int i = 0, k = 0; k < cells.length; k += 2) {
            while (i < set.length && set[i + 1] < cells[k + 1]) {
                i += 2;
            }
            if (i == set.length || set[i] > cells[k]) {
                return false;
            }
        }
        return true;
    }

    private void limit(Row weight, Row indicator) {
        into.program.add(weight.plus(-1, indicator), Double.NEGATIVE_INFINITY, 0);
    }
}
