package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.internal.model.Axes;
import io.optembed.predictor.Affine;
import io.optembed.predictor.Graph;

/** The linear models of {@code ai.onnx.ml}, and its support vector regressor, which is linear in its kernel. */
final class LinearModels {
    private LinearModels() {}

    static void register(Operators table) {
        table.addTyped(
                "LinearRegressor",
                op -> new Tensor(DataType.FLOAT, Scores.transformed(op, linear(op, op.integer("targets", 1)))));
        table.addSeveral("LinearClassifier", op -> {
            op.ignore("multi_class");
            Expression scores = linear(op, -1);
            return Scores.classified(op, scores, Scores.transformed(op, scores));
        });
        table.addTyped("SVMRegressor", op -> {
            Expression x = Preprocessing.rows(op.input(0));
            Expression features = op.integer("n_supports", 0) > 0 ? kernel(op, x) : x;
            op.ignore("kernel_type", "kernel_params", "support_vectors");
            Expression y = Graph.call(
                    new Affine(
                            op.tensor("coefficients").data().reshape(1, -1),
                            op.tensor("rho").data()),
                    features);
            return new Tensor(
                    DataType.FLOAT,
                    op.flag("one_class", false)
                            ? Logic.greater(y, Expression.constant(0)).times(2).minus(1)
                            : Scores.transformed(op, y));
        });
    }

    private static Expression linear(Operands op, int outputs) {
        Expression x = Preprocessing.rows(op.input(0));
        Expression product =
                Products.timesTransposed(x, op.tensor("coefficients").data().reshape(outputs, Arrayed.length(x, -1)));
        return op.has("intercepts")
                ? Products.plus(product, op.tensor("intercepts").data().reshape(Arrayed.length(product, -1)))
                : product;
    }

    private static Expression kernel(Operands op, Expression x) {
        Expression vectors =
                op.tensor("support_vectors").data().reshape(op.integer("n_supports", 0), Arrayed.length(x, -1));
        Expression dots = x.matmul(vectors.transpose());
        double[] parameters = op.numbers("kernel_params", new double[3]);
        Expression shifted = dots.times(parameters[0]).plus(parameters[1]);
        return switch (op.text("kernel_type", "LINEAR")) {
            case "LINEAR" -> dots;
            case "POLY" -> shifted.pow(parameters[2]);
            case "SIGMOID" -> shifted.tanh();
            case "RBF" ->
                dots.times(2)
                        .minus(Axes.withNewAxis(x.square().sum(-1), -1))
                        .minus(vectors.square().sum(-1))
                        .times(parameters[0])
                        .exp();
            default -> throw Operands.unsupported("kernel_type", op.text("kernel_type", ""));
        };
    }
}
