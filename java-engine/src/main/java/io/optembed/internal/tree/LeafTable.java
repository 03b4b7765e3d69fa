package io.optembed.internal.tree;

import io.optembed.internal.propagate.Bounds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * One side of an ensemble's output: {@code sign} times the column is {@code constant} plus one leaf of each tree. The
 * leaves lie in flat arrays, tree after tree, and each tree's in ascending order of value.
 */
final class LeafTable {
    final int column;
    final int sign;
    double constant;
    int trees;

    /** The number of leaves. A tree whose leaves are all alike has none, and is part of the constant. */
    int size;

    final double[] value;
    final int[] tree;

    /** The axes that the trees split. Below, an axis is numbered by its place among these. */
    final int[] own;

    /** For each leaf, the axes that limit it. */
    final int[][] axes;

    /** For each axis, each leaf's first cell; the next, its last. */
    final int[][] first;

    final int[][] last;

    /** For each leaf, triples of an axis and the first and last cell of a gap in its extent, as between categories. */
    final int[][] gaps;

    boolean hasGaps;

    /** The most by which one tree's leaves differ. */
    double spread;

    LeafTable(Grid.Sample sample, int output, int sign) {
        this.sign = sign;
        column = sample.column(output);
        Forest forest = sample.forest;
        constant = sign * forest.bias()[output] / forest.divisor();
        int[] adding = IntStream.range(0, forest.trees().size())
                .filter(t -> forest.addsTo(t, output))
                .toArray();

        value = new double
                [Arrays.stream(adding).map(t -> sample.leaves.get(t).size()).sum()];
        tree = new int[value.length];
        axes = new int[value.length][];
        gaps = new int[value.length][];
        own = sample.axes();
        first = new int[own.length][value.length];
        last = new int[own.length][value.length];
        Arrays.stream(last).forEach(cells -> Arrays.fill(cells, Integer.MAX_VALUE));
        for (int t : adding) {
            double factor = sign * forest.weights()[t] / forest.divisor();
            double[][] values = forest.trees().get(t).values();
            int place = output - forest.outputs()[t];
            addTree(new ArrayList<>(sample.leaves.get(t)), leaf -> factor * values[leaf.node()][place]);
        }
    }

    private void addTree(List<Leaf> leaves, ToDoubleFunction<Leaf> valueOf) {
        leaves.sort(Comparator.comparingDouble(valueOf));
        double range = valueOf.applyAsDouble(leaves.get(leaves.size() - 1)) - valueOf.applyAsDouble(leaves.get(0));
        if (range == 0) {
            constant += valueOf.applyAsDouble(leaves.get(0));
            return;
        }
        for (Leaf each : leaves) {
            value[size] = valueOf.applyAsDouble(each);
            tree[size] = trees;
            add(size++, each.sides());
        }
        trees++;
        spread = Math.max(spread, range);
    }

    private void add(int leaf, Leaf.Side[] sides) {
        axes[leaf] = new int[sides.length];
        int[] found = {};
        for (int s = 0; s < sides.length; s++) {
            int a = Arrays.binarySearch(own, sides[s].axis().number);
            int[] cells = sides[s].cells();
            axes[leaf][s] = a;
            first[a][leaf] = cells[0];
            last[a][leaf] = cells[cells.length - 1];
            int end = found.length;
            found = cells.length == 2 ? found : Arrays.copyOf(found, end + 3 * (cells.length / 2 - 1));
            for (int k = 2; k < cells.length; k += 2) {
                found[end++] = a;
                found[end++] = cells[k - 1] + 1;
                found[end++] = cells[k] - 1;
            }
        }
        gaps[leaf] = found;
        hasGaps |= found.length > 0;
    }

    /** Narrows the column to a range of the sum. */
    void narrow(Bounds bounds, double low, double high) {
        bounds.narrow(column, sign > 0 ? low : -high, sign > 0 ? high : -low);
    }

    /** Whether a leaf has a cell from {@code from} to {@code to} on an axis. */
    boolean meets(int leaf, int axis, int from, int to) {
        boolean meets = first[axis][leaf] <= to && last[axis][leaf] >= from;
        int[] ofLeaf = gaps[leaf];
        for (int k = 0; meets && k < ofLeaf.length; k += 3) {
            meets = ofLeaf[k] != axis || from < ofLeaf[k + 1] || to > ofLeaf[k + 2];
        }
        return meets;
    }
}
