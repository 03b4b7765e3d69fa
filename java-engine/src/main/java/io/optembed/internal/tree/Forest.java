package io.optembed.internal.tree;

import io.optembed.ModelException;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Product;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.rewrite.Rewritable;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A weighted sum of trees, as {@code TreeEnsemble} describes it, over samples of {@code features} values each. */
public record Forest(int features, List<Tree> trees, double[] weights, int[] outputs, double[] bias, double divisor)
        implements Operation, Rewritable {
    public Forest {
        if (weights.length != trees.size() || outputs.length != trees.size()) {
            throw new ModelException("An ensemble of " + trees.size() + " trees got " + weights.length + " weights and "
                    + outputs.length + " outputs; give one for each tree.");
        }
        if (bias.length == 0 || !Tree.isFinite(weights) || !Tree.isFinite(bias) || !(divisor > 0)) {
            throw new ModelException("An ensemble needs finite weights, a finite bias and a positive divisor.");
        }
        for (int t = 0; t < trees.size(); t++) {
            Tree tree = trees.get(t);
            if (outputs[t] < 0 || outputs[t] > bias.length - tree.width()) {
                throw new ModelException("Tree " + t + " adds " + tree.width() + " values from output " + outputs[t]
                        + " on, but the ensemble has " + bias.length + " outputs.");
            }
            if (tree.features() > features) {
                throw new ModelException("Tree " + t + " uses feature " + (tree.features() - 1) + ", counted from 0,"
                        + " but there are only " + features + " features.");
            }
        }
    }

    @Override
    public void evaluate(double[][] in, double[] out) {
        Arrays.setAll(out, i -> bias[i % bias.length]);
        for (int t = 0; t < trees.size(); t++) {
            Tree tree = trees.get(t);
            for (int first = 0, to = outputs[t]; to < out.length; first += features, to += bias.length) {
                int leaf = tree.leaf(in[0], first);
                for (int k = 0; k < tree.values()[leaf].length; k++) {
                    out[to + k] += weights[t] * tree.value(leaf, k, in[0], first);
                }
            }
        }
        Arrays.setAll(out, i -> out[i] / divisor);
    }

    @Override
    public void bound(Box[] in, Box out) {
        for (int first = 0, to = 0; to < out.size(); first += features, to += bias.length) {
            Box sample = new Box(
                    Arrays.copyOfRange(in[0].lower(), first, first + features),
                    Arrays.copyOfRange(in[0].upper(), first, first + features));
            Box sum = new Box(bias.clone(), bias.clone());
            for (int t = 0; t < trees.size(); t++) {
                Box range = Box.of(trees.get(t).width(), Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY);
                widen(trees.get(t), 0, sample, range);
                for (int k = 0; k < range.size() && weights[t] != 0; k++) {
                    sum.lower()[outputs[t] + k] += weights[t] * (weights[t] > 0 ? range.lower() : range.upper())[k];
                    sum.upper()[outputs[t] + k] += weights[t] * (weights[t] > 0 ? range.upper() : range.lower())[k];
                }
            }
            for (int k = 0; k < bias.length; k++) {
                out.narrow(to + k, sum.lower()[k] / divisor, sum.upper()[k] / divisor);
            }
        }
    }

    /** Widens {@code range} to the leaves under a node that the box reaches. */
    private static void widen(Tree tree, int node, Box box, Box range) {
        int j = tree.feature()[node];
        if (j < 0) {
            double[] slopes = tree.slopes()[node];
            for (int k = 0; k < range.size(); k++) {
                double least = tree.values()[node][k];
                double most = least;
                for (int i = 0; i < slopes.length; i++) {
                    least += slopes[i] == 0 ? 0 : slopes[i] * (slopes[i] > 0 ? box.lower() : box.upper())[i];
                    most += slopes[i] == 0 ? 0 : slopes[i] * (slopes[i] > 0 ? box.upper() : box.lower())[i];
                }
                range.set(k, Math.min(range.lower()[k], least), Math.max(range.upper()[k], most));
            }
            return;
        }
        double[] cuts = tree.cuts()[node];
        double low = box.lower()[j];
        double high = box.upper()[j];
        int first = Tree.cutsBelow(cuts, low);
        int last = Math.max(first, Tree.cutsBelow(cuts, high));
        for (int from = first; from <= Math.min(first + 1, last); from++) {
            int to = last - (last - from) % 2;
            box.set(j, from == first ? low : Math.nextUp(cuts[from - 1]), to == last ? high : cuts[to]);
            widen(tree, (from % 2 == 0 ? tree.left() : tree.right())[node], box, range);
        }
        box.set(j, low, high);
    }

    @Override
    public Matrix dependence(int size) {
        return new Matrix.Blocks(size / bias.length, bias.length, features, new double[0]);
    }

    @Override
    public void rewrite(Stage stage, Lowering into) {
        ForestRewrite.apply(stage, into);
    }

    /** Linear leaves are a forest of intercepts, plus each feature times a forest of its slopes. */
    @Override
    public @Nullable Node expand(Node node) {
        if (!hasSlopes()) {
            return null;
        }
        int width = bias.length;
        int samples = node.size / width;
        Node x = node.inputs[0];
        Node sum = new Node(with(tree -> tree.withConstantLeaves(-1), bias), node.size, x);
        for (int j = 0; j < features; j++) {
            int feature = j;
            if (trees.stream()
                    .flatMap(tree -> Arrays.stream(tree.slopes()))
                    .anyMatch(own -> feature < own.length && own[feature] != 0)) {
                Node slopes = new Node(with(tree -> tree.withConstantLeaves(feature), new double[width]), node.size, x);
                Node factor = Terms.gather(
                        x,
                        IntStream.range(0, samples * width)
                                .map(i -> i / width * features + feature)
                                .toArray());
                sum = Terms.combine(1, sum, 1, new Node(new Product(), node.size, factor, slopes));
            }
        }
        return sum;
    }

    private Forest with(UnaryOperator<Tree> change, double[] otherBias) {
        return new Forest(features, trees.stream().map(change).toList(), weights, outputs, otherBias, divisor);
    }

    @Override
    public double cost(int size) {
        return 150.0 * trees.size() * size / bias.length;
    }

    /** Whether a tree has a value for an output. */
    boolean addsTo(int tree, int output) {
        return outputs[tree] <= output
                && output < outputs[tree] + trees.get(tree).width();
    }

    boolean hasSlopes() {
        return trees.stream().flatMap(tree -> Arrays.stream(tree.slopes())).anyMatch(slopes -> slopes.length > 0);
    }

    @Override
    public boolean isDiscrete() {
        return true;
    }

    @Override
    public boolean isPiecewiseLinear() {
        return true;
    }

    @Override
    public String description() {
        return trees.size() == 1 ? "a decision tree" : "a tree ensemble";
    }

    @Override
    public boolean isPiecewiseConstant() {
        return !hasSlopes();
    }
}
