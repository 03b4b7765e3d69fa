package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.expression.Linear;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Array code that several families of operators share. */
final class Arrayed {
    private Arrayed() {}

    static int rank(Expression x) {
        return x.shape().length;
    }

    static int length(Expression x, int axis) {
        return x.shape()[Shapes.axis(axis, x.shape())];
    }

    /** The lengths after those of the batch and the channels. */
    static int[] spatial(Expression x) {
        return Shapes.trailing(x.shape(), rank(x) - 2);
    }

    /** Indexes one axis, which goes away. */
    static Expression at(Expression x, int axis, int position) {
        return x.take(axis, position).sum(axis);
    }

    static int[] ints(double[] numbers) {
        return Arrays.stream(numbers).mapToInt(number -> (int) number).toArray();
    }

    static int[] range(int from, int to) {
        return IntStream.range(from, to).toArray();
    }

    static Expression generate(int[] shape, IntToDoubleFunction element) {
        double[] values = new double[Shapes.size(shape)];
        Arrays.setAll(values, element);
        return NodeArray.constant(values, shape);
    }

    /** A function of each element of a constant. */
    static Expression map(Expression x, DoubleUnaryOperator function) {
        double[] values = NodeArray.of(x).numbers();
        return generate(x.shape(), i -> function.applyAsDouble(values[i]));
    }

    /** A function of each pair of elements of two constants. */
    static Expression map(Expression a, Expression b, DoubleBinaryOperator function) {
        int[] shape = Limits.broadcast(a, b);
        double[] left = NodeArray.of(a.broadcastTo(shape)).numbers();
        double[] right = NodeArray.of(b.broadcastTo(shape)).numbers();
        return generate(shape, i -> function.applyAsDouble(left[i], right[i]));
    }

    /** Joins the axes from {@code axis} on into one. */
    static Expression flattenFrom(Expression x, int axis) {
        int[] shape = x.shape();
        return x.reshape(
                Shapes.join(Arrays.copyOf(shape, axis), Shapes.size(Shapes.trailing(shape, shape.length - axis))));
    }

    /** Appends axes of length 1, so that in broadcasting with {@code to} the first axis lines up with {@code axis}. */
    static Expression alignedAt(Expression x, int axis, Expression to) {
        int missing = x.size() == 1 ? 0 : rank(to) - axis - rank(x);
        return x.reshape(
                Shapes.join(x.shape(), IntStream.range(0, missing).map(k -> 1).toArray()));
    }

    static Expression moveAxis(Expression x, int from, int to) {
        List<Integer> order = IntStream.range(0, rank(x)).boxed().collect(Collectors.toCollection(ArrayList::new));
        order.add(Shapes.axis(to, x.shape()), order.remove(Shapes.axis(from, x.shape())));
        return x.transpose(order.stream().mapToInt(Integer::intValue).toArray());
    }

    /** Elements of several arrays, by their positions in those arrays laid end to end. */
    static Expression pick(int[] shape, IntUnaryOperator position, Expression... arrays) {
        int[] positions = new int[Shapes.size(shape)];
        Arrays.setAll(positions, position);
        // Not Expression.concatenate, which refuses infinities even where they are not picked.
        Node joined = Terms.join(
                Arrays.stream(arrays).map(array -> NodeArray.of(array).node).toList());
        NodeArray picked = new NodeArray(null, Terms.gather(joined, positions), shape);
        if (picked.node.operation instanceof Linear linear
                && !Arrays.stream(linear.offset()).allMatch(Double::isFinite)) {
            throw new UnsupportedException("an infinite number among values that depend on x");
        }
        return picked;
    }
}
