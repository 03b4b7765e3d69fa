package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.internal.expression.Node;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Axes;
import io.optembed.internal.model.Call;
import io.optembed.internal.model.NodeArray;
import io.optembed.predictor.Affine;
import io.optembed.predictor.Graph;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Matrix products. One with fixed weights is an {@link Affine} layer. */
final class Products {
    private Products() {}

    static void register(Operators table) {
        table.add("MatMul", op -> matmul(op.input(0), op.input(1)));
        table.add("Gemm", Products::gemm);
        table.add("Einsum", op -> Einsum.evaluate(op.text("equation", ""), op.inputs()));
        table.add("Attention", Attention::apply);
    }

    static Expression matmul(Expression a, Expression b) {
        if (b.isConstant() && Arrayed.rank(b) == 2) {
            return timesTransposed(a, b.transpose());
        }
        if (Arrayed.rank(a) > 1 && Arrayed.rank(b) > 1) {
            // Unless one is a fixed matrix, each term of each sum becomes an element.
            int terms = a.isConstant() && Arrayed.rank(a) == 2 ? 1 : Arrayed.length(a, -1);
            int[] stack = Shapes.broadcast(Shapes.leading(a.shape(), 2), Shapes.leading(b.shape(), 2));
            Limits.shape(Shapes.join(stack, Arrayed.length(a, -2), Arrayed.length(b, -1), terms));
        }
        return a.matmul(b);
    }

    /** {@code x} times the transpose of a matrix that has a row for each output. */
    static Expression timesTransposed(Expression x, Expression weights) {
        if (!weights.isConstant()) {
            return matmul(x, weights.transpose());
        }
        Limits.shape(Shapes.join(Shapes.leading(x.shape(), 1), Arrayed.length(weights, 0)));
        return Graph.call(new Affine(weights, Expression.constant(0)), x);
    }

    /** A sum. Exporters write the bias of a dense layer apart from its weights, and this puts it back. */
    static Expression plus(Expression a, Expression b) {
        if (a.isConstant() && !b.isConstant()) {
            return plus(b, a);
        }
        Node node = NodeArray.of(a).node;
        if (node.operation instanceof Call call
                && call.predictor() instanceof Affine affine
                && b.isConstant()
                && Arrayed.rank(b) > 0
                && Arrayed.rank(b) <= Arrayed.rank(a)
                && IntStream.of(b.size(), Arrayed.length(b, -1), Arrayed.length(a, -1))
                        .allMatch(length -> length == Arrayed.length(affine.weights(), 0))
                && Arrays.stream(b.values()).allMatch(bias -> Math.abs(bias) < 1e30)) {
            Affine biased = new Affine(affine.weights(), affine.bias().plus(b.reshape(-1)));
            return Graph.call(biased, new NodeArray(null, node.inputs[0], call.inputShape()))
                    .reshape(a.shape());
        }
        return a.plus(b);
    }

    private static Expression gemm(Operands op) {
        op.ignore("broadcast");
        boolean swapped = op.flag("transA", false) && Arrayed.rank(op.input(0)) > 1;
        Expression a = swapped ? Axes.swap(NodeArray.of(op.input(0)), -1, -2) : op.input(0);
        Expression weights =
                op.flag("transB", false) ? op.input(1) : op.input(1).transpose();
        double alpha = op.number("alpha", 1);
        double beta = op.number("beta", 1);
        Expression product = timesTransposed(a, alpha == 1 ? weights : weights.times(alpha));
        if (!op.has(2) || beta == 0) {
            return product;
        }
        Limits.broadcast(product, op.input(2));
        return plus(product, op.input(2).times(beta));
    }
}
