package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.UnsupportedException;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Axes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Operators that rearrange, join, split or repeat whole arrays. */
final class Reshaping {
    private Reshaping() {}

    static void register(Operators table) {
        table.add("Identity", op -> op.input(0));
        table.add("Dropout", op -> {
            op.ignore("ratio", "seed", "is_test");
            if (op.has(2) && op.numbers(2)[0] != 0 && op.numbers("ratio", 1, 0.5)[0] != 0) {
                throw new UnsupportedException("in training mode");
            }
            return op.input(0);
        });
        table.add("Reshape", Reshaping::reshape);
        table.add("Flatten", op -> {
            Expression x = op.input(0);
            int axis = op.integer("axis", 1) == Arrayed.rank(x) ? Arrayed.rank(x) : op.axis(1);
            Expression rows = Arrayed.flattenFrom(x, axis);
            return rows.reshape(Shapes.size(Shapes.leading(rows.shape(), 1)), Arrayed.length(rows, -1));
        });
        table.add("Squeeze", op -> {
            int[] shape = op.input(0).shape();
            Set<Integer> axes = axes(op.ints("axes", 1), shape.length);
            return op.input(0)
                    .reshape(IntStream.range(0, shape.length)
                            .filter(axis -> axes.isEmpty() ? shape[axis] != 1 : !axes.contains(axis))
                            .map(axis -> shape[axis])
                            .toArray());
        });
        table.add("Unsqueeze", op -> {
            Expression x = op.input(0);
            int[] given = op.ints("axes", 1);
            for (int axis : axes(given, Arrayed.rank(x) + given.length)) {
                x = Axes.withNewAxis(x, axis);
            }
            return x;
        });
        table.add("Transpose", op -> op.input(0).transpose(op.has("perm") ? op.ints("perm") : new int[0]));
        table.add(
                "Expand",
                op -> op.input(0)
                        .broadcastTo(Limits.shape(Shapes.broadcast(op.input(0).shape(), op.ints(1)))));
        table.add("Tile", Reshaping::tile);
        table.add("Concat", op -> {
            Limits.shape(op.inputs().stream().mapToDouble(Expression::size).sum());
            return Expression.concatenate(op.inputs(), op.axis(1));
        });
        table.addSeveral("Split", Reshaping::split);
        table.add("DepthToSpace", op -> blocks(op, true));
        table.add("SpaceToDepth", op -> blocks(op, false));
        table.fix(input -> input > 0, "Reshape", "Squeeze", "Unsqueeze", "Expand", "Tile", "Split", "Dropout");
    }

    /** Axes counted from zero, in order. */
    static SortedSet<Integer> axes(int[] given, int rank) {
        int[] shape = Limits.shape(new int[rank]);
        return Arrays.stream(given)
                .map(axis -> Shapes.axis(axis, shape))
                .boxed()
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private static Expression reshape(Operands op) {
        int[] shape = op.ints("shape", 1);
        int[] old = op.input(0).shape();
        boolean literalZeros = op.flag("allowzero", false);
        Arrays.setAll(shape, axis -> shape[axis] == 0 && !literalZeros ? old[axis] : shape[axis]);
        return op.input(0).reshape(op.input(0).size() == 0 ? emptyShape(shape) : shape);
    }

    /** The other lengths of an empty array are backed by no data, so they are checked. */
    private static int[] emptyShape(int[] shape) {
        Limits.shape(Arrays.stream(shape).map(Math::abs).toArray());
        return shape;
    }

    private static Expression tile(Operands op) {
        Expression x = op.input(0);
        int[] old = x.shape();
        double[] repeats = op.numbers(1);
        int[] shape = Limits.shape(IntStream.range(0, Math.max(old.length, repeats.length))
                .mapToDouble(k -> old[k] * repeats[k])
                .toArray());
        for (int axis = 0; axis < old.length; axis++) {
            int length = old[axis];
            x = x.take(
                    axis, IntStream.range(0, shape[axis]).map(k -> k % length).toArray());
        }
        return x;
    }

    private static List<Tensor> split(Operands op) {
        Expression x = op.input(0);
        int axis = op.axis(0);
        int length = Arrayed.length(x, axis);
        int[] sizes = op.ints("split", 1);
        op.ignore("num_outputs");
        if (sizes.length == 0) {
            int each = (length + op.outputCount() - 1) / op.outputCount();
            sizes = IntStream.range(0, op.outputCount())
                    .map(k -> Math.max(0, Math.min(each, length - k * each)))
                    .toArray();
        }
        if (Arrays.stream(sizes).asLongStream().sum() != length
                || Arrays.stream(sizes).anyMatch(size -> size < 0)) {
            throw new ModelException("its parts do not add up to the length " + length + ".");
        }
        List<Tensor> parts = new ArrayList<>();
        int from = 0;
        for (int size : sizes) {
            parts.add(new Tensor(op.tensor(0).type(), x.slice(axis, from, from + size)));
            from += size;
        }
        return parts;
    }

    /** Moves square blocks of pixels out of the channels, or into them. */
    private static Expression blocks(Operands op, boolean toSpace) {
        Expression x = op.input(0);
        int[] s = x.shape();
        int b = op.integer("blocksize", 0);
        boolean channelsFirst = switch (op.text("mode", "DCR")) {
            case "DCR" -> false;
            case "CRD" -> true;
            default -> throw Operands.unsupported("mode", op.text("mode", ""));
        };
        if (!toSpace) {
            return x.reshape(s[0], s[1], s[2] / b, b, s[3] / b, b)
                    .transpose(channelsFirst ? new int[] {0, 1, 3, 5, 2, 4} : new int[] {0, 3, 5, 1, 2, 4})
                    .reshape(s[0], s[1] * b * b, s[2] / b, s[3] / b);
        }
        int channels = s[1] / b / b;
        Expression spread = channelsFirst
                ? x.reshape(s[0], channels, b, b, s[2], s[3]).transpose(0, 1, 4, 2, 5, 3)
                : x.reshape(s[0], b, b, channels, s[2], s[3]).transpose(0, 3, 4, 1, 5, 2);
        return spread.reshape(s[0], channels, s[2] * b, s[3] * b);
    }
}
