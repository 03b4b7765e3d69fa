package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.internal.model.Axes;
import io.optembed.predictor.ArgMax;
import io.optembed.predictor.Graph;
import java.util.List;
import java.util.function.BinaryOperator;
import java.util.function.DoublePredicate;

/** Comparisons and choices. A truth value is 0 or 1, and one that depends on {@code x} is a binary. */
final class Logic {
    private Logic() {}

    static void register(Operators table) {
        test(table, "Greater", Logic::greater);
        test(table, "Less", (a, b) -> greater(b, a));
        test(table, "GreaterOrEqual", (a, b) -> not(greater(b, a)));
        test(table, "LessOrEqual", (a, b) -> not(greater(a, b)));
        test(table, "Equal", (a, b) -> Arrayed.map(a, b, (x, y) -> x == y ? 1 : 0));
        test(table, "And", Expression::min);
        test(table, "Or", Expression::max);
        test(table, "Xor", (a, b) -> a.minus(b).abs());
        table.add("Not", op -> not(op.input(0)));
        table.addTyped("IsNaN", op -> notFinite(op.input(0), Double::isNaN));
        table.addTyped("IsInf", op -> {
            boolean negative = op.flag("detect_negative", true);
            boolean positive = op.flag("detect_positive", true);
            return notFinite(op.input(0), x -> Double.isInfinite(x) && (x < 0 ? negative : positive));
        });
        table.addTyped(
                "Where",
                op -> new Tensor(
                        op.tensor(1).type(),
                        where(op.input(0), Masks.finite(op, op.input(1)), Masks.finite(op, op.input(2)))));
        table.addSeveral("ArgMax", op -> position(op, op.input(0)));
        table.addSeveral("ArgMin", op -> position(op, op.input(0).negate()));
        table.fix(input -> true, "Equal");
    }

    /** Marks the first of the greatest along the last axis. */
    static Expression oneHot(Expression scores) {
        return Graph.call(new ArgMax(), scores);
    }

    static Expression greater(Expression a, Expression b) {
        if (a.isConstant() && b.isConstant()) {
            return Arrayed.map(a, b, (x, y) -> x > y ? 1 : 0);
        }
        Expression lead = a.minus(b);
        return oneHot(Expression.stack(List.of(lead.times(0), lead), -1))
                .take(-1, 1)
                .sum(-1);
    }

    static Expression where(Expression condition, Expression yes, Expression no) {
        int[] shape = Limits.broadcast(condition, yes, no);
        if (!condition.isConstant()) {
            return no.plus(condition.times(yes.minus(no)));
        }
        double[] holds = condition.broadcastTo(shape).values();
        return Arrayed.pick(
                shape, i -> holds[i] != 0 ? i : holds.length + i, yes.broadcastTo(shape), no.broadcastTo(shape));
    }

    private static Expression not(Expression truth) {
        return truth.negate().plus(1);
    }

    /** The position of the greatest, and then the same one-hot for {@link Outputs}. */
    private static List<Tensor> position(Operands op, Expression scores) {
        int axis = op.axis(0);
        int count = Arrayed.length(scores, axis);
        Expression choice =
                Graph.call(new ArgMax(op.flag("select_last_index", false)), Arrayed.moveAxis(scores, axis, -1));
        Expression index = choice.matmul(Arrayed.generate(new int[] {count}, k -> k));
        return List.of(
                new Tensor(DataType.INTEGER, op.flag("keepdims", true) ? Axes.withNewAxis(index, axis) : index),
                new Tensor(DataType.BOOL, choice));
    }

    /** At any point that a solver returns, whatever depends on {@code x} is finite. */
    private static Tensor notFinite(Expression x, DoublePredicate test) {
        return new Tensor(
                DataType.BOOL,
                x.isConstant()
                        ? Arrayed.map(x, value -> test.test(value) ? 1 : 0)
                        : Arrayed.generate(x.shape(), i -> 0));
    }

    private static void test(Operators table, String name, BinaryOperator<Expression> function) {
        table.addTyped(
                name,
                op -> new Tensor(DataType.BOOL, Mathematics.binary(op, function).data()));
    }
}
