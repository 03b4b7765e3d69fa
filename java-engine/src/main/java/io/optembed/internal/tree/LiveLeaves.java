package io.optembed.internal.tree;

import io.optembed.internal.propagate.Bounds;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The leaves of a table that still matter in a box. Each tree's least one bounds the sum from below.
 *
 * @param trees how many trees those leaves are of
 * @param decided the constant, plus the other trees, which do not vary in the box
 * @param least the least of the sum; infinite where a tree has no leaf left
 */
record LiveLeaves(LeafTable table, int[] leaves, int trees, double decided, double least) {
    static LiveLeaves all(LeafTable table) {
        int[] leaves = IntStream.range(0, table.size).toArray();
        return new LiveLeaves(table, leaves, table.trees, table.constant, Double.NEGATIVE_INFINITY);
    }

    /** What is left of them where their box has shrunk. */
    LiveLeaves within(Cells larger, Cells box) {
        int[] kept = leaves.clone();
        int count = kept.length;
        for (int a = 0; a < table.own.length; a++) {
            int axis = table.own[a];
            if (box.first()[axis] != larger.first()[axis] || box.last()[axis] != larger.last()[axis]) {
                count = filter(kept, count, a, box.first()[axis], box.last()[axis]);
            }
        }
        int missing = trees;
        double sum = decided;
        for (int k = 0, tree = -1; k < count; k++) {
            if (table.tree[kept[k]] != tree) {
                tree = table.tree[kept[k]];
                sum += table.value[kept[k]];
                missing--;
            }
        }
        return new LiveLeaves(
                table, Arrays.copyOf(kept, count), trees, decided, missing > 0 ? Double.POSITIVE_INFINITY : sum);
    }

    private int filter(int[] kept, int count, int a, int from, int to) {
        int[] first = table.first[a];
        int[] last = table.last[a];
        int end = 0;
        for (int k = 0; k < count; k++) {
            int leaf = kept[k];
            kept[end] = leaf;
            // Without a branch, which would be taken at random: 1 where neither difference is negative.
            end += table.hasGaps
                    ? (table.meets(leaf, a, from, to) ? 1 : 0)
                    : ~((to - first[leaf]) | (last[leaf] - from)) >>> 31;
        }
        return end;
    }

    /** With no tree left open, the output is known from both sides. */
    void narrow(Bounds bounds) {
        bounds.empty |= least == Double.POSITIVE_INFINITY;
        table.narrow(bounds, least, trees == 0 ? least : Double.POSITIVE_INFINITY);
    }
}
