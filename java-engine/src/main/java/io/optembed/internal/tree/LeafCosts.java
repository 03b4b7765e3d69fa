package io.optembed.internal.tree;

import java.util.Arrays;

/** Finds the {@link CellCosts} of a sum of trees: in each cell, each tree's least leaf there, less its least in the box. */
final class LeafCosts {
    final CellCosts costs;

    private final ThresholdScores scores;
    private final int[] kept;

    LeafCosts(Ensembles ensembles, ThresholdScores scores) {
        this.scores = scores;
        costs = new CellCosts(ensembles);
        kept = new int
                [ensembles.tables.stream().mapToInt(table -> table.size).max().orElse(0)];
    }

    /**
     * Drops the leaves that cost more than there is room for, and from {@code trimmed}, which lies inside {@code box}, the
     * outer cells that only they hold. It proposes the cuts where a least leaf ends.
     */
    LiveLeaves find(LiveLeaves live, Cells box, double room, Cells trimmed) {
        LeafTable table = live.table();
        costs.clear(table.own, box);
        int[] leaves = live.leaves();
        double decided = live.decided();
        int trees = 0;
        int end = 0;
        for (int next = 0; next < leaves.length; ) {
            int best = leaves[next];
            int start = end;
            for (; next < leaves.length && table.tree[leaves[next]] == table.tree[best]; next++) {
                kept[end] = leaves[next];
                end += table.value[leaves[next]] - table.value[best] <= room ? 1 : 0;
            }
            if (addTree(table, start, end, box, trimmed)) {
                trees++;
            } else {
                decided += table.value[best];
                end = start;
            }
        }
        costs.accumulate(table.own, box);
        return new LiveLeaves(table, Arrays.copyOf(kept, end), trees, decided, live.least());
    }

    /** Returns whether the tree's least leaf leaves any of the box out. Its part goes to the axis on which that is most. */
    private boolean addTree(LeafTable table, int start, int end, Cells box, Cells trimmed) {
        int best = kept[start];
        int chosen = -1;
        float most = 0;
        for (int a : table.axes[best]) {
            int from = box.first()[table.own[a]];
            int to = box.last()[table.own[a]];
            float share = (Math.max(0, table.first[a][best] - from) + Math.max(0, to - table.last[a][best]))
                    / (to - from + 1f);
            chosen = share > most ? table.own[a] : chosen;
            most = share > most ? share : most;
        }
        for (int a : table.axes[best]) {
            int axis = table.own[a];
            if (table.first[a][best] > box.first()[axis]) {
                scores.propose(axis, table.first[a][best] - 1);
                int reach = climb(table, start, end, table.first[a], -1, box.first()[axis], axis, axis == chosen);
                trimmed.first()[axis] = Math.max(trimmed.first()[axis], reach);
            }
            if (table.last[a][best] < box.last()[axis]) {
                scores.propose(axis, table.last[a][best]);
                int reach = climb(table, start, end, table.last[a], 1, box.last()[axis], axis, axis == chosen);
                trimmed.last()[axis] = Math.min(trimmed.last()[axis], reach);
            }
        }
        return (table.hasGaps && addGaps(table, start, end, box)) || chosen >= 0;
    }

    /** From the least leaf's end to the box's edge, the cost rises with each leaf that reaches further. Returns how far. */
    private int climb(
            LeafTable table, int start, int end, int[] ends, int outward, int edge, int axis, boolean isPart) {
        int level = kept[start];
        for (int k = start + 1; k < end && outward * (edge - ends[level]) > 0; k++) {
            if (outward * (ends[kept[k]] - ends[level]) > 0) {
                int next = ends[level] + outward;
                double rise = table.value[kept[k]] - table.value[level];
                costs.addRun(axis, Math.min(next, edge), Math.max(next, edge), rise, isPart);
                level = kept[k];
            }
        }
        return ends[level];
    }

    private boolean addGaps(LeafTable table, int start, int end, Cells box) {
        int[] gaps = table.gaps[kept[start]];
        boolean open = false;
        for (int g = 0; g < gaps.length; g += 3) {
            int axis = table.own[gaps[g]];
            int last = Math.min(gaps[g + 2], box.last()[axis]);
            for (int cell = Math.max(gaps[g + 1], box.first()[axis]); cell <= last; cell++) {
                int k = start;
                while (k < end - 1 && !table.meets(kept[k], gaps[g], cell, cell)) {
                    k++;
                }
                costs.addRun(axis, cell, cell, table.value[kept[k]] - table.value[kept[start]], false);
                scores.propose(axis, gaps[g + 1] - 1);
                scores.propose(axis, gaps[g + 2]);
                open = true;
            }
        }
        return open;
    }
}
