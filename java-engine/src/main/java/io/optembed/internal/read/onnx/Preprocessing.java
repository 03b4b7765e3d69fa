package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.UnsupportedException;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Axes;
import io.optembed.internal.model.Call;
import io.optembed.internal.model.NodeArray;
import io.optembed.predictor.Graph;
import io.optembed.predictor.Scale;
import io.optembed.predictor.Sigmoid;
import io.optembed.predictor.SoftMax;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The operators of {@code ai.onnx.ml} that come before and after a model. */
final class Preprocessing {
    private Preprocessing() {}

    static void register(Operators table) {
        table.addTyped("Scaler", op -> {
            Expression center = parameter(op, "offset", 0);
            if (op.isBeforeTree()) {
                Tensor centered = new Tensor(DataType.FLOAT, op.input(0).minus(center)).asFloatsHoldIt();
                return new Tensor(DataType.FLOAT, centered.data().times(parameter(op, "scale", 1)));
            }
            Scale scale = new Scale(center, Expression.constant(1), parameter(op, "scale", 1), Expression.constant(0));
            return new Tensor(DataType.FLOAT, Graph.call(scale, op.input(0)));
        });
        table.addTyped("Normalizer", op -> {
            Expression x = op.input(0);
            Expression norm = switch (op.text("norm", "MAX")) {
                case "MAX" -> x.maxAlong(-1);
                case "L1" -> (isPositive(x) ? x : x.abs()).sum(-1);
                case "L2" -> x.square().sum(-1).sqrt();
                default -> throw Operands.unsupported("norm", op.text("norm", ""));
            };
            boolean already = op.text("norm", "").equals("L1")
                    && lastLayer(x).filter(new SoftMax()::equals).isPresent();
            return new Tensor(DataType.FLOAT, already ? x : Normalizations.normalized(x, Axes.withNewAxis(norm, -1)));
        });
        table.add("Binarizer", op -> Logic.greater(op.input(0), Expression.constant(op.number("threshold", 0))));
        table.add("Imputer", op -> {
            op.ignore("imputed_value_floats");
            if (!Double.isNaN(op.number("replaced_value_float", 0))
                    || op.input(0).isConstant()) {
                throw new UnsupportedException("of anything but NaN in x");
            }
            return op.input(0);
        });
        table.add("ArrayFeatureExtractor", op -> {
            Limits.shape(Shapes.join(
                    Shapes.leading(op.input(0).shape(), 1), op.input(1).size()));
            return rows(op.input(0)).take(-1, op.ints(1));
        });
        table.addTyped("FeatureVectorizer", op -> {
            List<Expression> parts = op.inputs().stream()
                    .map(part -> Arrayed.flattenFrom(rows(part), 1))
                    .toList();
            if (!Arrays.equals(
                    op.ints("inputdimensions"),
                    parts.stream().mapToInt(part -> Arrayed.length(part, 1)).toArray())) {
                throw new UnsupportedException("inputdimensions that differ from its inputs'");
            }
            return new Tensor(DataType.FLOAT, Expression.concatenate(parts, 1));
        });
        table.add("ZipMap", op -> {
            op.ignore("classlabels_int64s", "classlabels_strings");
            return op.input(0);
        });
        table.fix(input -> input > 0, "ArrayFeatureExtractor");
    }

    /** These operators take a vector as one row. */
    static Expression rows(Expression x) {
        return Arrayed.rank(x) < 2 ? x.reshape(1, x.size()) : x;
    }

    private static Expression parameter(Operands op, String name, double fallback) {
        return op.has(name) ? op.tensor(name).data() : Expression.constant(fallback);
    }

    private static boolean isPositive(Expression x) {
        return lastLayer(x).filter(Sigmoid.class::isInstance).isPresent();
    }

    private static Optional<Predictor> lastLayer(Expression x) {
        return NodeArray.of(x).node.operation instanceof Call call && Arrays.equals(call.inputShape(), x.shape())
                ? Optional.of(call.predictor())
                : Optional.empty();
    }
}
