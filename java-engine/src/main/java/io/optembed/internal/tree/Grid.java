package io.optembed.internal.tree;

import io.optembed.internal.problem.Stage;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.rewrite.MissingBound;
import io.optembed.internal.tree.Leaf.Side;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** All the trees of a problem, without the branches that its bounds rule out, on axes that they share. */
final class Grid {
    /** One row of a forest's input. */
    final class Sample {
        final Stage stage;
        final Forest forest;
        final int index;

        /** For each tree. */
        final List<List<Leaf>> leaves = new ArrayList<>();

        private final Map<Integer, Feature> features = new HashMap<>();

        private Sample(Stage stage, Forest forest, int index) {
            this.stage = stage;
            this.forest = forest;
            this.index = index;
            for (Tree tree : forest.trees()) {
                List<Leaf> found = new ArrayList<>();
                collect(tree, 0, new Side[0], found);
                leaves.add(found);
            }
        }

        Feature feature(int j) {
            return features.computeIfAbsent(
                    j, unused -> tracer.trace(stage.node().inputs[0], index * forest.features() + j));
        }

        /** The numbers of the axes that its trees may split, ascending. */
        int[] axes() {
            return features.values().stream()
                    .mapToInt(feature -> feature.axis == null ? -1 : feature.axis.number)
                    .filter(a -> a >= 0)
                    .sorted()
                    .distinct()
                    .toArray();
        }

        /** The flat column of an output. */
        int column(int output) {
            return stage.first() + index * forest.bias().length + output;
        }

        private void collect(Tree tree, int node, Side[] path, List<Leaf> found) {
            if (tree.feature()[node] < 0) {
                double[] slopes = tree.slopes()[node];
                for (int j = 0; j < slopes.length; j++) {
                    Axis axis = slopes[j] == 0 ? null : feature(j).axis;
                    if (axis != null) {
                        requireBounds(axis);
                    }
                }
                found.add(new Leaf(node, path));
                return;
            }
            Feature feature = feature(tree.feature()[node]);
            double[][] ends = {feature.side(tree.cuts()[node], true), feature.side(tree.cuts()[node], false)};
            int[] children = {tree.left()[node], tree.right()[node]};
            if (feature.axis == null || ends[0].length == 0 || ends[1].length == 0) {
                collect(tree, children[ends[0].length == 0 ? 1 : 0], path, found);
                return;
            }
            requireBounds(feature.axis);
            int place = 0;
            while (place < path.length && !path[place].axis().equals(feature.axis)) {
                place++;
            }
            for (int k = 0; k < 2; k++) {
                Side side = place < path.length ? path[place].and(ends[k]) : new Side(feature.axis, ends[k]);
                if (side.ends().length > 0) {
                    for (double end : side.ends()) {
                        feature.axis.addCut(end);
                    }
                    Side[] longer = Arrays.copyOf(path, Math.max(path.length, place + 1));
                    longer[place] = side;
                    collect(tree, children[k], longer, found);
                }
            }
        }
    }

    final Bounds bounds;
    final Settled settled;
    final Tracer tracer;

    /** Those that have a cut. */
    final List<Axis> axes;

    private final Map<Integer, List<Sample>> samples = new HashMap<>();

    Grid(Bounds bounds, Settled settled) {
        this.bounds = bounds;
        this.settled = settled;
        tracer = new Tracer(bounds, settled);
        for (Stage stage : bounds.flat.stages) {
            if (stage.operation() instanceof Forest forest) {
                List<Sample> rows = new ArrayList<>();
                while (rows.size() < stage.size() / forest.bias().length) {
                    rows.add(new Sample(stage, forest, rows.size()));
                }
                samples.put(stage.index(), rows);
            }
        }
        tracer.axes.forEach(Axis::close);
        axes = tracer.axes.stream().filter(axis -> axis.cells() > 1).toList();
        for (int a = 0; a < axes.size(); a++) {
            axes.get(a).number = a;
        }
    }

    List<Sample> samples(Stage stage) {
        return Objects.requireNonNull(samples.get(stage.index()));
    }

    private void requireBounds(Axis axis) {
        if (!Double.isFinite(axis.high - axis.low)) {
            throw MissingBound.of(bounds, axis.row, "A tree");
        }
    }
}
