package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.curve.ErrorFunction;
import io.optembed.internal.model.NodeArray;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;

/** Element-wise arithmetic. */
final class Mathematics {
    private Mathematics() {}

    static void register(Operators table) {
        binary(table, "Sub", Expression::minus);
        binary(table, "Mul", Expression::times);
        binary(table, "Pow", Expression::pow);
        table.addTyped("Add", op -> binary(op, (a, b) -> Products.plus(Masks.finite(op, a), Masks.finite(op, b))));
        table.addTyped("Div", op -> {
            Tensor quotient = binary(op, Expression::dividedBy);
            if (quotient.type().isWhole() && !quotient.data().isConstant()) {
                throw new UnsupportedException("of integers that depend on x");
            }
            return quotient;
        });
        table.addTyped("Mod", op -> {
            boolean truncated = op.flag("fmod", false);
            return binary(
                    op,
                    (a, b) -> Arrayed.map(
                            a, b, (x, y) -> truncated || x % y == 0 || (x < 0) == (y < 0) ? x % y : x % y + y));
        });
        table.add("Sum", op -> fold(op, Expression::plus));
        table.add("Mean", op -> fold(op, Expression::plus).dividedBy(op.inputCount()));
        table.add("Max", op -> fold(op, Activations::max));
        table.add("Min", op -> fold(op, Activations::min));

        unary(table, "Neg", Expression::negate);
        unary(table, "Abs", Expression::abs);
        unary(table, "Reciprocal", x -> x.pow(-1));
        unary(table, "Sqrt", Expression::sqrt);
        unary(table, "Exp", Expression::exp);
        unary(table, "Expm1", x -> x.exp().minus(1));
        unary(table, "Log", Expression::log);
        unary(table, "Log1p", x -> x.plus(1).log());
        unary(table, "Sin", Expression::sin);
        unary(table, "Cos", Expression::cos);
        unary(table, "Tan", x -> x.sin().dividedBy(x.cos()));
        unary(table, "Sinh", x -> x.exp().minus(x.negate().exp()).times(0.5));
        unary(table, "Cosh", x -> x.exp().plus(x.negate().exp()).times(0.5));
        unary(table, "Asinh", x -> x.plus(x.square().plus(1).sqrt()).log());
        unary(table, "Acosh", x -> x.plus(x.square().minus(1).sqrt()).log());
        unary(
                table,
                "Atanh",
                x -> x.plus(1).log().minus(x.negate().plus(1).log()).times(0.5));
        unary(table, "Erf", x -> NodeArray.of(x).apply(new ErrorFunction()));

        unary(table, "Floor", x -> Arrayed.map(x, Math::floor));
        unary(table, "Ceil", x -> Arrayed.map(x, Math::ceil));
        unary(table, "Round", x -> Arrayed.map(x, Math::rint));
        unary(table, "Sign", x -> Arrayed.map(x, Math::signum));
        table.fix(input -> true, "Floor", "Ceil", "Round", "Sign", "Mod");
    }

    /** Applies a function to the two inputs. Before opset 7, "axis" says where the second lines up with the first. */
    static Tensor binary(Operands op, BinaryOperator<Expression> function) {
        op.ignore("broadcast");
        Expression a = op.input(0);
        Expression b = op.has("axis") ? Arrayed.alignedAt(op.input(1), op.axis(0), a) : op.input(1);
        Limits.broadcast(a, b);
        return new Tensor(op.tensor(0).type(), function.apply(a, b)).rounded();
    }

    private static void binary(Operators table, String name, BinaryOperator<Expression> function) {
        table.addTyped(name, op -> binary(op, function));
    }

    private static void unary(Operators table, String name, UnaryOperator<Expression> function) {
        table.addTyped(name, op -> new Tensor(op.tensor(0).type(), function.apply(op.input(0))).rounded());
    }

    private static Expression fold(Operands op, BinaryOperator<Expression> function) {
        Limits.broadcast(op.inputs().toArray(new Expression[0]));
        return op.inputs().stream().reduce(function).orElseThrow();
    }
}
