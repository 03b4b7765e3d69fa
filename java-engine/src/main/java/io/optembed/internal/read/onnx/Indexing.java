package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.UnsupportedException;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import io.optembed.predictor.Graph;
import io.optembed.predictor.Pad;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Operators that pick or place elements, at positions that do not depend on {@code x}. */
final class Indexing {
    private Indexing() {}

    static void register(Operators table) {
        table.add("Slice", Indexing::slice);
        table.add("Gather", op -> {
            int[] shape = op.input(0).shape();
            int axis = op.axis(0);
            int[] result = Limits.shape(Shapes.join(
                    Shapes.join(Arrays.copyOf(shape, axis), op.input(1).shape()),
                    Shapes.trailing(shape, shape.length - axis - 1)));
            return op.input(0).take(axis, op.ints(1)).reshape(result);
        });
        table.add(
                "GatherElements",
                op -> NodeArray.of(op.input(0))
                        .gather(elementPositions(op), op.input(1).shape()));
        table.add("GatherND", op -> {
            int batch = op.integer("batch_dims", 0);
            return NodeArray.of(op.input(0)).gather(slicePositions(op, batch), slicesShape(op, batch));
        });
        table.add("ScatterElements", op -> scatter(op, elementPositions(op)));
        table.add("ScatterND", op -> scatter(op, slicePositions(op, 0)));
        table.add("Pad", Indexing::pad);
        table.add("Trilu", op -> {
            Expression x = op.input(0);
            int[] plane = Shapes.trailing(x.shape(), 2);
            double k = op.has(1) ? op.numbers(1)[0] : 0;
            int side = op.flag("upper", true) ? 1 : -1;
            Expression kept =
                    Arrayed.generate(plane, i -> side * (i % plane[1] - Math.floorDiv(i, plane[1]) - k) >= 0 ? 1 : 0);
            return Logic.where(kept, x, Expression.constant(0));
        });
        table.fix(input -> input > 0, "Slice", "Gather", "GatherElements", "GatherND", "Trilu", "Pad");
        table.fix(input -> input == 1, "ScatterElements", "ScatterND");
    }

    /** A position that may count from the end, brought into a range. */
    static int clamp(int position, int length, int least, int most) {
        return Math.max(least, Math.min(most, position < 0 ? position + length : position));
    }

    private static Expression slice(Operands op) {
        Expression x = op.input(0);
        int[] starts = op.ints("starts", 1);
        int[] ends = op.ints("ends", 2);
        int[] axes = op.ints("axes", 3);
        for (int k = 0; k < starts.length; k++) {
            int axis = axes.length == 0 ? k : axes[k];
            int length = Arrayed.length(x, axis);
            long step = op.has(4) ? op.ints(4)[k] : 1;
            int start = clamp(starts[k], length, 0, step > 0 ? length : length - 1);
            int end = step > 0 ? clamp(ends[k], length, 0, length) : clamp(ends[k], length, -1, length - 1);
            int count = length == 0 ? 0 : (int) -Math.floorDiv((long) start - end, step);
            x = x.take(
                    axis,
                    IntStream.range(0, count).map(i -> (int) (start + i * step)).toArray());
        }
        return x;
    }

    /** The flat position that each index names, where it replaces its own coordinate along one axis. */
    private static int[] elementPositions(Operands op) {
        int[] shape = op.input(0).shape();
        int[] own = op.input(1).shape();
        int axis = op.axis(0);
        if (own.length != shape.length
                || IntStream.range(0, own.length).anyMatch(k -> k != axis && own[k] > shape[k])) {
            throw new ModelException(
                    "indices of shape " + Shapes.text(own) + " do not fit " + Shapes.text(shape) + ".");
        }
        int[] strides = Shapes.strides(shape);
        int stride = strides[axis];
        strides[axis] = 0;
        int[] indices = op.ints(1);
        int[] positions = Shapes.positions(own, strides, 0);
        Arrays.setAll(positions, i -> positions[i] + index(indices[i], shape[axis]) * stride);
        return positions;
    }

    private static int[] slicesShape(Operands op, int batch) {
        int[] shape = op.input(0).shape();
        int rest = shape.length - batch - Arrayed.length(op.input(1), -1);
        return Limits.shape(Shapes.join(Shapes.leading(op.input(1).shape(), 1), Shapes.trailing(shape, rest)));
    }

    /** The flat positions of the slices that the rows of the indices name. */
    private static int[] slicePositions(Operands op, int batch) {
        int[] shape = op.input(0).shape();
        int[] indices = op.ints(1);
        int depth = Arrayed.length(op.input(1), -1);
        int inner = Shapes.size(Shapes.trailing(shape, shape.length - batch - depth));
        int[] positions = new int[Shapes.size(slicesShape(op, batch))];
        int perBatch = positions.length / Math.max(1, Shapes.size(Arrays.copyOf(shape, batch)));
        Arrays.setAll(positions, i -> {
            int slice = i / perBatch;
            for (int k = 0; k < depth; k++) {
                slice = slice * shape[batch + k] + index(indices[i / inner * depth + k], shape[batch + k]);
            }
            return slice * inner + i % inner;
        });
        return positions;
    }

    private static int index(int index, int length) {
        if (index < -length || index >= length) {
            throw new ModelException("the index " + index + " lies outside an axis of length " + length + ".");
        }
        return Math.floorMod(index, length);
    }

    private static Expression scatter(Operands op, int[] positions) {
        Expression x = op.input(0);
        Expression updates = op.input(2).reshape(positions.length);
        String reduction = op.text("reduction", "none");
        if (reduction.equals("add")) {
            Map<Integer, List<Integer>> landing =
                    IntStream.range(0, positions.length).boxed().collect(Collectors.groupingBy(k -> positions[k]));
            Terms sums = new Terms(x.size());
            for (int i = 0; i < x.size(); i++) {
                landing.getOrDefault(i, List.of()).forEach(k -> sums.add(1, NodeArray.of(updates).node, k));
                sums.endRow();
            }
            return x.plus(new NodeArray(null, sums.build(), x.shape()));
        }
        if (!reduction.equals("none")) {
            throw Operands.unsupported("reduction", reduction);
        }
        int[] sources = Arrayed.range(0, x.size());
        for (int k = 0; k < positions.length; k++) {
            sources[positions[k]] = x.size() + k;
        }
        return Arrayed.pick(x.shape(), i -> sources[i], x, updates);
    }

    private static Expression pad(Operands op) {
        Expression x = op.input(0);
        int[] pads = op.ints(op.opset() < 2 ? "paddings" : "pads", 1);
        double fill = op.input(2, op.number("value", 0)).values()[0];
        int[] axes = op.has(3) ? op.ints(3) : Arrayed.range(0, Arrayed.rank(x));
        Pad.Mode mode = Arrays.stream(Pad.Mode.values())
                .filter(known -> known.name().equalsIgnoreCase(op.text("mode", "constant")))
                .findFirst()
                .orElseThrow(() -> Operands.unsupported("mode", op.text("mode", "")));
        if (pads.length != 2 * axes.length) {
            throw new ModelException("it has " + pads.length + " pads for " + axes.length + " axes.");
        }
        int[] before = new int[Arrayed.rank(x)];
        int[] after = new int[before.length];
        double[] lengths = Arrays.stream(x.shape()).asDoubleStream().toArray();
        for (int k = 0; k < axes.length; k++) {
            int axis = Shapes.axis(axes[k], x.shape());
            before[axis] = pads[k];
            after[axis] = pads[axes.length + k];
            lengths[axis] += (double) before[axis] + after[axis];
            if (mode != Pad.Mode.CONSTANT
                    && Math.min(before[axis], after[axis]) < 0
                    && Math.max(before[axis], after[axis]) > 0) {
                throw new UnsupportedException("cropping one end of an axis and continuing the other");
            }
        }
        Limits.shape(lengths);
        return Graph.call(new Pad(before, after, mode, fill), x);
    }
}
