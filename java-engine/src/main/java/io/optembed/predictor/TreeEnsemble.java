package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.expression.Node;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import io.optembed.internal.tree.Forest;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * {@code y = (bias + sum(weights[t] * trees[t](x))) / divisor}, added in that order. The last axis of {@code x} holds
 * the features, and that of {@code y} the outputs.
 *
 * @param features how many features a sample has, or 0 for any number that the trees allow
 * @param trees the trees
 * @param weights one for each tree
 * @param outputs for each tree, the output that its first value adds to; further values add to the next outputs
 * @param bias one for each output
 * @param divisor positive; a forest divides last, so that a split vote is an exact tie
 */
public record TreeEnsemble(
        int features, List<BinaryDecisionTree> trees, double[] weights, int[] outputs, double[] bias, double divisor)
        implements Predictor {
    /** Checks that the parts fit together. */
    public TreeEnsemble {
        trees = List.copyOf(trees);
        var unused = forest(features == 0 ? Integer.MAX_VALUE : features, trees, weights, outputs, bias, divisor);
    }

    /** The weighted sum of trees that have the same outputs, plus a number. */
    public TreeEnsemble(List<BinaryDecisionTree> trees, double[] weights, double bias) {
        this(
                0,
                trees,
                weights.clone(),
                new int[trees.size()],
                DoubleStream.generate(() -> bias).limit(commonWidth(trees)).toArray(),
                1);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] shape = x.shape().length == 0 ? new int[] {1} : x.shape();
        if (features > 0) {
            Parameters.requireFeatures(name(), features, x);
        }
        Forest forest = forest(shape[shape.length - 1], trees, weights, outputs, bias, divisor);
        NodeArray given = NodeArray.of(x).requireFinite("A feature of a tree");
        shape[shape.length - 1] = bias.length;
        return given.with(Node.of(forest, Shapes.size(shape), given.node), shape);
    }

    @Override
    public boolean hasReducedForm() {
        return false;
    }

    private static Forest forest(
            int features, List<BinaryDecisionTree> trees, double[] weights, int[] outputs, double[] bias, double by) {
        return new Forest(
                features, trees.stream().map(BinaryDecisionTree::table).toList(), weights, outputs, bias, by);
    }

    private static int commonWidth(List<BinaryDecisionTree> trees) {
        List<Integer> widths =
                trees.stream().map(tree -> tree.table().width()).distinct().toList();
        if (widths.size() != 1) {
            throw new ModelException("TreeEnsemble got trees with " + widths + " outputs; give at least one tree, and"
                    + " the same number of outputs in each.");
        }
        return widths.get(0);
    }
}
