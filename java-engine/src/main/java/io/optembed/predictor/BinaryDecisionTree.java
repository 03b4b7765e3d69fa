package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.tree.Tree;
import java.util.Arrays;
import java.util.List;

/**
 * A decision tree, as a table with an entry for each node; node 0 is the root. The arrays are shared, not copied.
 *
 * <pre>{@code
 * Predictor stump = BinaryDecisionTree.split(0, 0.5, BinaryDecisionTree.leaf(-2), BinaryDecisionTree.leaf(3));
 * }</pre>
 *
 * @param feature the feature that a node tests, counted from 0; negative at a leaf
 * @param cuts ascending. A value goes left where an even number of them are less than it: so one cut is the test
 *     {@code x <= cut}, and several pick out a set of categories
 * @param left the child that a value goes left to
 * @param right the other child
 * @param values a leaf's outputs
 * @param slopes for a linear leaf, which has one output, the weight of each feature; otherwise empty
 */
public record BinaryDecisionTree(
        int[] feature, double[][] cuts, int[] left, int[] right, double[][] values, double[][] slopes)
        implements Predictor {
    /** Checks that the table is a tree. */
    public BinaryDecisionTree {
        var unused = new Tree(feature, cuts, left, right, values, slopes);
    }

    /** The tree that always gives these values. */
    public static BinaryDecisionTree leaf(double... values) {
        double[][] none = {{}};
        return new BinaryDecisionTree(
                new int[] {-1}, none, new int[1], new int[1], new double[][] {values.clone()}, none);
    }

    /** The tree that is {@code left} where {@code x[feature] <= threshold}, and {@code right} elsewhere. */
    public static BinaryDecisionTree split(
            int feature, double threshold, BinaryDecisionTree left, BinaryDecisionTree right) {
        if (feature < 0) {
            throw new ModelException("A tree splits on feature " + feature + "; features are counted from 0.");
        }
        int shift = 1 + left.feature.length;
        return new BinaryDecisionTree(
                join(feature, left.feature, 0, right.feature, 0),
                join(new double[] {threshold}, left.cuts, right.cuts),
                join(1, left.left, 1, right.left, shift),
                join(shift, left.right, 1, right.right, shift),
                join(new double[0], left.values, right.values),
                join(new double[0], left.slopes, right.slopes));
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        return new TreeEnsemble(List.of(this), new double[] {1}, 0).formulate(into, x);
    }

    @Override
    public boolean hasReducedForm() {
        return false;
    }

    Tree table() {
        return new Tree(feature, cuts, left, right, values, slopes);
    }

    private static int[] join(int root, int[] first, int firstShift, int[] second, int secondShift) {
        int[] all = new int[1 + first.length + second.length];
        int middle = 1 + first.length;
        Arrays.setAll(
                all, i -> i == 0 ? root : i < middle ? first[i - 1] + firstShift : second[i - middle] + secondShift);
        return all;
    }

    private static double[][] join(double[] root, double[][] first, double[][] second) {
        double[][] all = new double[1 + first.length + second.length][];
        all[0] = root;
        System.arraycopy(first, 0, all, 1, first.length);
        System.arraycopy(second, 0, all, 1 + first.length, second.length);
        return all;
    }
}
