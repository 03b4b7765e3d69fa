package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Operators that make constants, change types or choose a branch. */
final class Constants {
    private static final List<String> VALUES = List.of(
            "value",
            "value_float",
            "value_floats",
            "value_int",
            "value_ints",
            "value_string",
            "value_strings",
            "sparse_value");

    private Constants() {}

    static void register(Operators table) {
        table.addTyped(
                "Constant",
                op -> numeric(
                        op.tensor(VALUES.stream().filter(op::has).findFirst().orElse("value"))));
        table.addTyped("ConstantOfShape", op -> {
            Tensor value = op.has("value") ? numeric(op.tensor("value")) : Tensor.of(DataType.FLOAT, 0);
            double fill = value.data().values()[0];
            return new Tensor(value.type(), Arrayed.generate(Limits.shape(op.numbers(0)), i -> fill));
        });
        table.addTyped("Shape", Constants::shape);
        table.addTyped(
                "Size",
                op -> new Tensor(
                        DataType.INTEGER, Expression.constant(op.input(0).size())));
        table.add("Range", op -> {
            op.ignore("stash_type");
            double start = op.numbers(0)[0];
            double step = op.numbers(2)[0];
            double count = Math.max(0, Math.ceil((op.numbers(1)[0] - start) / step));
            return Arrayed.generate(Limits.shape(count), i -> start + i * step);
        });
        table.addTyped("EyeLike", op -> {
            int width = Arrayed.length(op.input(0), 1);
            int k = op.integer("k", 0);
            DataType type = op.has("dtype")
                    ? DataType.of(op.integer("dtype", 0))
                    : op.tensor(0).type();
            return new Tensor(type, Arrayed.generate(op.input(0).shape(), i -> i % width - i / width == k ? 1 : 0));
        });
        table.addTyped("Cast", op -> cast(op, DataType.of(op.integer("to", 0))));
        table.addTyped("CastLike", op -> cast(op, op.tensor(1).type()));
        table.addSeveral("If", op -> {
            int count = op.inputCount() / 2;
            int first = op.numbers(0)[0] != 0 ? 1 : 1 + count;
            return IntStream.range(first, first + count).mapToObj(op::tensor).toList();
        });
        table.fix(input -> true, "ConstantOfShape", "Range");
        table.fix(input -> input == 0, "If");
    }

    private static Tensor numeric(Tensor tensor) {
        if (!tensor.type().isNumeric()) {
            throw new UnsupportedException("text, a sparse tensor, or complex or packed numbers");
        }
        return tensor;
    }

    private static Tensor shape(Operands op) {
        int[] shape = op.input(0).shape();
        int start = Indexing.clamp(op.integer("start", 0), shape.length, 0, shape.length);
        int end = Indexing.clamp(op.integer("end", shape.length), shape.length, start, shape.length);
        return Tensor.of(
                DataType.INTEGER,
                Arrays.stream(shape, start, end).asDoubleStream().toArray());
    }

    private static Tensor cast(Operands op, DataType to) {
        op.ignore("saturate", "round_mode"); // They concern floats of 8 bits.
        Tensor x = numeric(op.tensor(0));
        boolean keepsValue =
                to == x.type() || to == DataType.FLOAT || to == DataType.DOUBLE || x.type() == DataType.BOOL;
        if (!to.isNumeric() || !(keepsValue || x.data().isConstant())) {
            throw new UnsupportedException(
                    to.isNumeric()
                            ? "rounding a value that depends on x to " + to
                            : "to text, or complex or packed numbers");
        }
        return new Tensor(to, x.data()).rounded();
    }
}
