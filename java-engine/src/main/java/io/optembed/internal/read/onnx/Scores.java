package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.predictor.Graph;
import io.optembed.predictor.Sigmoid;
import io.optembed.predictor.SoftMax;
import java.util.List;

/** What the models of {@code ai.onnx.ml} do with their raw scores. */
final class Scores {
    private static final List<String> TRANSFORMS = List.of("NONE", "SOFTMAX", "LOGISTIC", "SOFTMAX_ZERO", "PROBIT");

    private Scores() {}

    /** Older operators give it by name, and newer ones by number. */
    static String transform(Operands op) {
        return op.texts("post_transform").isEmpty()
                ? TRANSFORMS.get(op.integer("post_transform", 0))
                : op.text("post_transform", "");
    }

    static Expression transformed(Operands op, Expression scores) {
        String transform = transform(op);
        if (transform.equals("NONE")) {
            return scores;
        }
        if (Arrayed.length(scores, -1) == 1) {
            // The standard applies it, and onnxruntime does not always.
            throw new UnsupportedException("post_transform=" + Network.printable(transform) + " of a single score");
        }
        return switch (transform) {
            case "SOFTMAX" -> Graph.call(new SoftMax(), scores);
            case "LOGISTIC" -> Graph.call(new Sigmoid(), scores);
            default -> throw Operands.unsupported("post_transform", transform);
        };
    }

    static int classCount(Operands op) {
        return Math.max(op.texts("classlabels_strings").size(), numericLabels(op).length);
    }

    /** A classifier's outputs: the label of the greatest score, the probabilities, and the label again, one-hot. */
    static List<Tensor> classified(Operands op, Expression scores, Expression probabilities) {
        if (Arrayed.length(scores, -1) != classCount(op)) {
            throw new UnsupportedException(Arrayed.length(scores, -1) + " scores for " + classCount(op) + " classes");
        }
        Expression choice = Logic.oneHot(scores);
        Tensor label = numericLabels(op).length == 0
                ? Tensor.of(DataType.STRING)
                : new Tensor(DataType.INTEGER, choice.matmul(Expression.vector(numericLabels(op))));
        return List.of(label, new Tensor(DataType.FLOAT, probabilities), new Tensor(DataType.BOOL, choice));
    }

    private static double[] numericLabels(Operands op) {
        return op.numbers("classlabels_int64s", op.numbers("classlabels_ints", new double[0]));
    }
}
