package io.optembed.internal.tree;

import java.util.Arrays;
import java.util.Comparator;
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

    /** For each axis, the least that each cell costs apart from the trees, or nothing; and the cheapest cell. */
    private final double[][] costs;

    private final int[] cheapest;

    /** The axes that the goal depends on. */
    private final int[] own;

    /** The least of the terms on inputs that no tree splits. */
    private final double unsplit;

    /** For each axis, the extra cost of each cell less that of the cell before it. */
    private final double[][] steps;

    private final int[] scratch;

    GoalBound(Goal goal, Map<Axis, Integer> numbers, double[][] costs, double unsplit, Branching branching) {
        this.costs = costs;
        this.unsplit = unsplit;
        this.goal = goal;
        this.branching = branching;
        table = new LeafTable(goal.terms(), numbers);
        hasGaps = table.hasGaps();
        spread = Arrays.stream(table.value).map(Math::abs).max().orElse(1);
        scratch = new int[table.value.length];
        cheapest = Arrays.stream(costs)
                .mapToInt(cost -> IntStream.range(0, cost.length)
                        .boxed()
                        .min(Comparator.comparingDouble(cell -> cost[cell]))
                        .orElse(0))
                .toArray();
        own = IntStream.range(0, costs.length)
                .filter(a -> costs[a].length > 0 || table.first[a].length > 0)
                .toArray();
        steps = new double[costs.length][];
        numbers.forEach((axis, a) -> steps[a] = new double[Arrays.binarySearch(own, a) < 0 ? 0 : axis.cells() + 1]);
    }

    Live all() {
        return new Live(IntStream.range(0, scratch.length).toArray(), 0, Double.NEGATIVE_INFINITY);
    }

    /** The least value on a box. */
    double least(Live live, Cells box) {
        double least = live.trees + unsplit;
        for (int a : own) {
            least += leastCost(a, box);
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
            kept += hasGaps
                    ? (table.meets(leaf, a, from, to) ? 1 : 0)
                    : ((to - first[leaf]) | (last[leaf] - from)) >>> 31 ^ 1;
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
            for (int cell = Math.max(gaps[g + 1], box.first()[a]);
                    cell <= Math.min(gaps[g + 2], box.last()[a]);
                    cell++) {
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
        for (int cell = from; cell <= to && costs[a].length > 0; cell++) {
            extra[cell] += costs[a][cell] - leastCost(a, box);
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

    /** Costs are convex, so the cell nearest to the cheapest is the least. */
    private double leastCost(int a, Cells box) {
        return costs[a].length == 0 ? 0 : costs[a][Math.max(box.first()[a], Math.min(box.last()[a], cheapest[a]))];
    }
}
