package io.optembed.internal.tree;

import io.optembed.internal.tree.Leaf.Side;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/** The leaves of a goal's trees in flat arrays: tree after tree, and each tree's in ascending order of value. */
final class LeafTable {
    private static final int[] NONE = {};

    final double[] value;
    final int[] tree;

    /** For each leaf, the axes that limit it. */
    final int[][] axes;

    /** For each axis that some leaf is limited on, each leaf's first cell; the next, its last. */
    final int[][] first;

    final int[][] last;

    /** For each leaf, triples of an axis and the first and last cell of a gap in its extent, as between categories. */
    final int[][] gaps;

    LeafTable(List<Goal.Term> terms, Map<Axis, Integer> numbers) {
        int size = terms.stream().mapToInt(term -> term.values().length).sum();
        value = new double[size];
        tree = new int[size];
        axes = new int[size][];
        gaps = new int[size][];
        first = new int[numbers.size()][0];
        last = new int[numbers.size()][0];
        for (int t = 0, leaf = 0; t < terms.size(); t++) {
            Goal.Term term = terms.get(t);
            Integer[] order = new Integer[term.values().length];
            Arrays.setAll(order, l -> l);
            Arrays.sort(order, Comparator.comparingDouble(l -> term.values()[l]));
            for (int l : order) {
                value[leaf] = term.values()[l];
                tree[leaf] = t;
                add(leaf++, term.leaves().get(l).sides(), numbers);
            }
        }
    }

    private void add(int leaf, Side[] sides, Map<Axis, Integer> numbers) {
        axes[leaf] = new int[sides.length];
        gaps[leaf] = NONE;
        for (int s = 0; s < sides.length; s++) {
            int a = numbers.getOrDefault(sides[s].axis(), -1);
            if (first[a].length == 0) {
                first[a] = new int[value.length];
                last[a] = new int[value.length];
                Arrays.fill(last[a], Integer.MAX_VALUE);
            }
            int[] cells = sides[s].cells();
            axes[leaf][s] = a;
            first[a][leaf] = cells[0];
            last[a][leaf] = cells[cells.length - 1];
            int end = gaps[leaf].length;
            gaps[leaf] = cells.length == 2 ? gaps[leaf] : Arrays.copyOf(gaps[leaf], end + 3 * (cells.length / 2 - 1));
            for (int k = 2; k < cells.length; k += 2) {
                gaps[leaf][end++] = a;
                gaps[leaf][end++] = cells[k - 1] + 1;
                gaps[leaf][end++] = cells[k] - 1;
            }
        }
    }

    /** Whether a leaf has a cell from {@code from} to {@code to} on an axis. */
    boolean meets(int leaf, int axis, int from, int to) {
        boolean meets = first[axis][leaf] <= to && last[axis][leaf] >= from;
        int[] own = gaps[leaf];
        for (int k = 0; meets && k < own.length; k += 3) {
            meets = own[k] != axis || from < own[k + 1] || to > own[k + 2];
        }
        return meets;
    }

    boolean hasGaps() {
        return Arrays.stream(gaps).anyMatch(own -> own.length > 0);
    }
}
