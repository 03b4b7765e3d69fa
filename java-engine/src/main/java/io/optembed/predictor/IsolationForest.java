package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Keeps each sample where random splits take long to set it apart from the data (Liu, Ting and Zhou). Unlike a convex
 * region, it leaves out the gaps between clusters.
 *
 * @param depth predicts the mean number of splits that isolate a sample
 * @param limit the least depth that is allowed
 * @param lower the least value of each feature in the data; beyond it the trees can tell nothing apart
 * @param upper the greatest
 */
public record IsolationForest(TreeEnsemble depth, double limit, Expression lower, Expression upper)
        implements TrustRegion {
    private static final int TREES = 50;
    private static final int SAMPLES = 64;
    private static final int HEIGHT = 6;

    /** Grows a seeded forest, whose region holds the share {@code coverage} of the data's rows. */
    public static IsolationForest fit(Expression data, double coverage) {
        Samples.require("A trust region", data);
        int width = data.shape()[1];
        double[] values = data.values();
        List<double[]> rows = IntStream.range(0, data.shape()[0])
                .mapToObj(i -> Arrays.copyOfRange(values, i * width, (i + 1) * width))
                .toList();
        Random random = new Random(0);
        List<BinaryDecisionTree> trees = IntStream.range(0, TREES)
                .mapToObj(tree -> grow(subsample(rows, random), 0, random))
                .toList();
        double[] weights = new double[TREES];
        Arrays.fill(weights, 1.0 / TREES);
        TreeEnsemble depth = new TreeEnsemble(trees, weights, 0);
        double limit = -Samples.covering(depth.predict(data).negate(), coverage);
        return new IsolationForest(depth, limit, Samples.least(data), data.maxAlong(0));
    }

    @Override
    public void restrict(Embedding into, Expression x) {
        Samples.confine(into, x, lower, upper);
        into.model().addConstraint(into.add(depth, x).atLeast(limit));
    }

    private static List<double[]> subsample(List<double[]> rows, Random random) {
        return random.ints(0, rows.size())
                .distinct()
                .limit(Math.min(SAMPLES, rows.size()))
                .mapToObj(rows::get)
                .toList();
    }

    private static BinaryDecisionTree grow(List<double[]> rows, int level, Random random) {
        int[] varying = IntStream.range(0, rows.get(0).length)
                .filter(j -> rows.stream().anyMatch(row -> row[j] != rows.get(0)[j]))
                .toArray();
        if (level == HEIGHT || varying.length == 0) {
            return BinaryDecisionTree.leaf(level + remainingDepth(rows.size()));
        }
        int feature = varying[random.nextInt(varying.length)];
        var range = rows.stream().mapToDouble(row -> row[feature]).summaryStatistics();
        double cut = random.nextDouble(range.getMin(), range.getMax());
        return BinaryDecisionTree.split(
                feature,
                cut,
                grow(rows.stream().filter(row -> row[feature] <= cut).toList(), level + 1, random),
                grow(rows.stream().filter(row -> row[feature] > cut).toList(), level + 1, random));
    }

    /** The mean depth of a random binary tree with so many leaves. */
    private static double remainingDepth(int count) {
        return IntStream.rangeClosed(2, count).mapToDouble(k -> 2.0 / k).sum();
    }
}
