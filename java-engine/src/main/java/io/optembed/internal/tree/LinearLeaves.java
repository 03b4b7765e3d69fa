package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.tree.Leaf.Side;
import java.util.Arrays;
import java.util.List;

/**
 * The slopes of a tree's leaves, by their convex hull: a feature is the sum of a share for each leaf, which lies in the
 * leaf's range times its weight.
 */
record LinearLeaves(Lowering into, Grid.Sample sample, Tree tree, List<Leaf> leaves, Row[] weights) {
    void addTo(RowSum output, double factor) {
        int features = leaves.stream()
                .mapToInt(leaf -> tree.slopes()[leaf.node()].length)
                .max()
                .orElse(0);
        for (int j = 0; j < features; j++) {
            int feature = j;
            if (leaves.stream().anyMatch(leaf -> slope(leaf, feature) != 0)) {
                addFeature(j, output, factor);
            }
        }
    }

    private void addFeature(int j, RowSum output, double factor) {
        Feature feature = sample.feature(j);
        Row argument = sample.stage.arguments()[0][sample.index * sample.forest.features() + j];
        Row value = into.image(argument);
        if (feature.axis == null || leaves.size() == 1) {
            for (int l = 0; l < weights.length; l++) {
                Row share = feature.axis == null ? weights[l].scaled(feature.least(), 0) : value;
                output.add(factor * slope(leaves.get(l), j), share);
            }
            return;
        }
        double scale = Splits.shrinkage(feature.greatest() - feature.least());
        RowSum least = new RowSum().add(-scale, value);
        RowSum most = new RowSum().add(-scale, value);
        for (int l = 0; l < weights.length; l++) {
            double[] range = Arrays.stream(range(feature, leaves.get(l)))
                    .map(end -> scale * end)
                    .toArray();
            Row low = weights[l].scaled(range[0], 0);
            Row high = weights[l].scaled(range[1], 0);
            if (slope(leaves.get(l), j) != 0) {
                double start = weights[l].at(into.program.start()) * scale * into.startOf(argument);
                Row share = Row.of(into.program.addColumn(Math.min(0, range[0]), Math.max(0, range[1]), false, start));
                into.program.add(share.plus(-1, low), 0, Double.POSITIVE_INFINITY);
                into.program.add(share.plus(-1, high), Double.NEGATIVE_INFINITY, 0);
                output.add(factor * slope(leaves.get(l), j) / scale, share);
                low = share;
                high = share;
            }
            least.add(1, low);
            most.add(1, high);
        }
        into.program.add(least.finish(0), Double.NEGATIVE_INFINITY, 0);
        into.program.add(most.finish(0), 0, Double.POSITIVE_INFINITY);
    }

    private static double[] range(Feature feature, Leaf leaf) {
        for (Side side : leaf.sides()) {
            if (side.axis().equals(feature.axis)) {
                int[] cells = side.cells();
                double a = feature.at(side.axis().least(cells[0]));
                double b = feature.at(side.axis().greatest(cells[cells.length - 1]));
                return new double[] {Math.min(a, b), Math.max(a, b)};
            }
        }
        return new double[] {feature.least(), feature.greatest()};
    }

    private double slope(Leaf leaf, int j) {
        double[] slopes = tree.slopes()[leaf.node()];
        return j < slopes.length ? slopes[j] : 0;
    }
}
