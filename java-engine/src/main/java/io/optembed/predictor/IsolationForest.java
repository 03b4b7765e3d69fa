package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.internal.linalg.Box;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Keeps each sample where random splits take long to set it apart from the data (Liu, Ting and Zhou). Unlike a convex
 * region, it leaves out the gaps between clusters.
 *
 * <p>Each node also tries a cut anywhere in its cell, and gives the depth 0 to a side that holds no data. Without that,
 * a forest small enough to optimize over cannot tell empty space from the data beside it.
 *
 * @param depth predicts the mean number of splits that isolate a sample
 * @param limit the least depth that is allowed
 * @param lower the least value of each feature in the data; beyond it the trees can tell nothing apart
 * @param upper the greatest
 */
public record IsolationForest(TreeEnsemble depth, double limit, Expression lower, Expression upper)
        implements TrustRegion {
    private static final int TREES = 25;
    private static final int SAMPLES = 256;
    private static final int HEIGHT = 6;

    /** Fewer samples than this say too little about where a cell is empty. */
    private static final int FEWEST = 4;

    /** Grows a seeded forest, whose region holds the share {@code coverage} of the data's rows. */
    public static IsolationForest fit(Expression data, double coverage) {
        Samples.require("A trust region", data);
        int width = data.shape()[1];
        double[] values = data.values();
        List<double[]> rows = IntStream.range(0, data.shape()[0])
                .mapToObj(i -> Arrays.copyOfRange(values, i * width, (i + 1) * width))
                .toList();
        Expression lower = Samples.least(data);
        Expression upper = data.maxAlong(0);
        Box box = new Box(lower.values(), upper.values());
        Random random = new Random(0);
        List<BinaryDecisionTree> trees = IntStream.range(0, TREES)
                .mapToObj(tree -> grow(subsample(rows, random), box, 0, random))
                .toList();
        double[] weights = new double[TREES];
        Arrays.fill(weights, 1.0 / TREES);
        TreeEnsemble depth = new TreeEnsemble(trees, weights, 0);
        double limit = -Samples.covering(depth.predict(data).negate(), coverage);
        return new IsolationForest(depth, limit, lower, upper);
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

    /** The rows lie in the box {@code cell}. */
    private static BinaryDecisionTree grow(List<double[]> rows, Box cell, int level, Random random) {
        int[] varying = IntStream.range(0, cell.size())
                .filter(j -> rows.stream().anyMatch(row -> row[j] != rows.get(0)[j]))
                .toArray();
        if (level == HEIGHT || varying.length == 0) {
            return BinaryDecisionTree.leaf(level + remainingDepth(rows.size()));
        }
        int feature = varying[random.nextInt(varying.length)];
        var range = rows.stream().mapToDouble(row -> row[feature]).summaryStatistics();
        double edge = random.nextDouble(cell.lower()[feature], cell.upper()[feature]);
        boolean below = rows.size() >= FEWEST && edge < range.getMin();
        boolean above = rows.size() >= FEWEST && edge >= range.getMax();
        Box rest = below ? above(cell, feature, edge) : above ? below(cell, feature, edge) : cell;
        double cut = random.nextDouble(range.getMin(), range.getMax());
        var sides = rows.stream().collect(Collectors.partitioningBy(row -> row[feature] <= cut));
        BinaryDecisionTree tree = BinaryDecisionTree.split(
                feature,
                cut,
                grow(sides.getOrDefault(true, List.of()), below(rest, feature, cut), level + 1, random),
                grow(sides.getOrDefault(false, List.of()), above(rest, feature, cut), level + 1, random));
        BinaryDecisionTree empty = BinaryDecisionTree.leaf(0);
        return below || above
                ? BinaryDecisionTree.split(feature, edge, below ? empty : tree, below ? tree : empty)
                : tree;
    }

    private static Box below(Box cell, int feature, double cut) {
        Box part = cell.copy();
        part.upper()[feature] = cut;
        return part;
    }

    private static Box above(Box cell, int feature, double cut) {
        Box part = cell.copy();
        part.lower()[feature] = cut;
        return part;
    }

    /** The mean depth of a random binary tree with so many leaves. */
    private static double remainingDepth(int count) {
        return IntStream.rangeClosed(2, count).mapToDouble(k -> 2.0 / k).sum();
    }
}
