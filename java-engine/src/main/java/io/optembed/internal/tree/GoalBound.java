package io.optembed.internal.tree;

import io.optembed.internal.bounds.Bounds;
import io.optembed.internal.program.Row;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Bounds a goal from below on a box, by the sum of each tree's least leaf there. For each cell of each axis it also finds
 * how much more the trees must add in that slice of the box, which both trims the box and shows where to split it.
 */
final class GoalBound {
    /**
     * The leaves that still matter in a box, and the sum of the trees that are constant there.
     *
     * @param trees the least that all the trees add
     */
    record Live(int[] leaves, double decided, double trees) {}

    final Goal goal;

    /** The size of the goal's changes, for when it has no limit to measure them by. */
    final double spread;

    private final Branching branching;

    private final LeafTable table;
    private final boolean hasGaps;
    private final List<Axis> axes;
    private final double[] weights;

    /** The axes that the goal depends on. */
    private final int[] own;

    /** The least of the linear terms on inputs that no tree splits. */
    private final double unsplit;

    /** For each axis, the extra cost of each cell less that of the cell before it. */
    private final double[][] steps;

    private final int[] scratch;

    GoalBound(Goal goal, List<Axis> axes, Map<Axis, Integer> numbers, Bounds bounds, Branching branching) {
        this.goal = goal;
        this.axes = axes;
        this.branching = branching;
        table = new LeafTable(goal.terms(), numbers);
        hasGaps = table.hasGaps();
        spread = Arrays.stream(table.value).map(Math::abs).max().orElse(1);
        scratch = new int[table.value.length];
        weights = new double[axes.size()];
        steps = new double[axes.size()][];
        Row rest = goal.linear();
        for (int a = 0; a < weights.length; a++) {
            int k = Arrays.binarySearch(rest.columns(), axes.get(a).input);
            weights[a] = k < 0 ? 0 : rest.values()[k];
            rest = k < 0 ? rest : rest.plus(-weights[a], axes.get(a).input);
        }
        unsplit = bounds.least(rest);
        own = IntStream.range(0, weights.length)
                .filter(a -> weights[a] != 0 || table.first[a].length > 0)
                .toArray();
        Arrays.stream(own).forEach(a -> steps[a] = new double[axes.get(a).cells() + 1]);
    }

    Live all() {
        return new Live(IntStream.range(0, scratch.length).toArray(), 0, Double.NEGATIVE_INFINITY);
    }

    /** The least value on a box. */
    double least(Live live, Cells box) {
        double least = live.trees + unsplit;
        for (int a : own) {
            least += linear(a, weights[a] > 0 ? box.first()[a] : box.last()[a]);
        }
        return least;
    }

    /** What is left of the leaves that were live in a larger box. Its least is infinite where a tree has none. */
    Live within(Live before, Cells larger, Cells box) {
        int count = before.leaves.length;
        int[] leaves = before.leaves;
        int trees = countTrees(leaves);
        for (int a : own) {
            int from = box.first()[a];
            int to = box.last()[a];
            if (table.first[a].length > 0 && (from != larger.first()[a] || to != larger.last()[a])) {
                count = filter(leaves, count, a, from, to);
                leaves = scratch;
            }
        }
        double sum = before.decided;
        for (int k = 0, tree = -1; k < count; k++) {
            if (table.tree[leaves[k]] != tree) {
                tree = table.tree[leaves[k]];
                sum += table.value[leaves[k]];
                trees--;
            }
        }
        return new Live(Arrays.copyOf(leaves, count), before.decided, trees > 0 ? Double.POSITIVE_INFINITY : sum);
    }

    private int countTrees(int[] leaves) {
        int trees = 0;
        for (int k = 0; k < leaves.length; k++) {
            trees += k == 0 || table.tree[leaves[k]] != table.tree[leaves[k - 1]] ? 1 : 0;
        }
        return trees;
    }

    private int filter(int[] leaves, int count, int a, int from, int to) {
        int[] first = table.first[a];
        int[] last = table.last[a];
        int kept = 0;
        for (int k = 0; k < count; k++) {
            int leaf = leaves[k];
            scratch[kept] = leaf;
            kept += hasGaps ? (table.meets(leaf, a, from, to) ? 1 : 0) : ((to - first[leaf]) | (last[leaf] - from)) >>> 31 ^ 1;
        }
        return kept;
    }

    /**
     * Drops the leaves that cost more than {@code slack} above the least, and likewise the outer cells of {@code trimmed},
     * which lies inside {@code box}. It tells the branching what each cut would gain, in shares of {@code unit}.
     */
    Live trim(Live live, Cells box, double slack, double unit, Cells trimmed) {
        for (int a : own) {
            Arrays.fill(steps[a], box.first()[a], box.last()[a] + 2, 0);
        }
        int[] leaves = live.leaves;
        double decided = live.decided;
        int kept = 0;
        for (int next = 0; next < leaves.length; ) {
            int best = leaves[next];
            int start = kept;
            for (; next < leaves.length && table.tree[leaves[next]] == table.tree[best]; next++) {
                scratch[kept] = leaves[next];
                kept += table.value[leaves[next]] - table.value[best] <= slack ? 1 : 0;
            }
            if (!addExtras(start, kept, box, trimmed)) {
                decided += table.value[best];
                kept = start;
            }
        }
        for (int a : own) {
            trimAxis(a, box, slack, unit, trimmed);
        }
        return new Live(Arrays.copyOf(scratch, kept), decided, live.trees);
    }

    /** For one tree's leaves in the scratch array; returns whether its least leaf leaves any of the box out. */
    private boolean addExtras(int start, int end, Cells box, Cells trimmed) {
        int best = scratch[start];
        boolean open = false;
        for (int a : table.axes[best]) {
            int from = box.first()[a];
            int to = box.last()[a];
            double[] step = steps[a];
            int reach = table.first[a][best];
            if (reach > from) {
                open = true;
                branching.propose(a, reach - 1);
                int[] first = table.first[a];
                double level = table.value[best];
                for (int k = start + 1; k < end && reach > from; k++) {
                    int leaf = scratch[k];
                    if (first[leaf] < reach) {
                        step[from] += table.value[leaf] - level;
                        step[reach] -= table.value[leaf] - level;
                        level = table.value[leaf];
                        reach = first[leaf];
                    }
                }
                trimmed.first()[a] = Math.max(trimmed.first()[a], reach);
            }
            reach = table.last[a][best];
            if (reach < to) {
                open = true;
                branching.propose(a, reach);
                int[] last = table.last[a];
                double level = table.value[best];
                for (int k = start + 1; k < end && reach < to; k++) {
                    int leaf = scratch[k];
                    if (last[leaf] > reach) {
                        step[reach + 1] += table.value[leaf] - level;
                        level = table.value[leaf];
                        reach = last[leaf];
                    }
                }
                trimmed.last()[a] = Math.min(trimmed.last()[a], reach);
            }
        }
        return (hasGaps && addGapExtras(start, end, box)) || open;
    }

    private boolean addGapExtras(int start, int end, Cells box) {
        int best = scratch[start];
        int[] gaps = table.gaps[best];
        boolean open = false;
        for (int g = 0; g < gaps.length; g += 3) {
            int a = gaps[g];
            for (int cell = Math.max(gaps[g + 1], box.first()[a]); cell <= Math.min(gaps[g + 2], box.last()[a]); cell++) {
                int k = start;
                while (k < end - 1 && !table.meets(scratch[k], a, cell, cell)) {
                    k++;
                }
                steps[a][cell] += table.value[scratch[k]] - table.value[best];
                steps[a][cell + 1] -= table.value[scratch[k]] - table.value[best];
                branching.propose(a, gaps[g + 1] - 1);
                branching.propose(a, gaps[g + 2]);
                open = true;
            }
        }
        return open;
    }

    private void trimAxis(int a, Cells box, double slack, double unit, Cells trimmed) {
        double[] extra = steps[a];
        int from = box.first()[a];
        int to = box.last()[a];
        for (int cell = from + 1; cell <= to; cell++) {
            extra[cell] += extra[cell - 1];
        }
        for (int cell = from; cell <= to && weights[a] != 0; cell++) {
            extra[cell] += linear(a, cell) - linear(a, weights[a] > 0 ? from : to);
        }
        from = trimmed.first()[a];
        to = trimmed.last()[a];
        while (from <= to && extra[from] > slack) {
            from++;
        }
        while (from <= to && extra[to] > slack) {
            to--;
        }
        trimmed.first()[a] = from;
        trimmed.last()[a] = to;
        branching.addGains(a, from, to, extra, 1 / unit);
    }

    private double linear(int a, int cell) {
        return weights[a] * (weights[a] > 0 ? axes.get(a).least(cell) : axes.get(a).greatest(cell));
    }
}
