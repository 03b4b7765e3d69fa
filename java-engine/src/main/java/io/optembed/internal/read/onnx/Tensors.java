package io.optembed.internal.read.onnx;

import ai.onnx.proto.OnnxMl.TensorProto;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.NodeArray;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.IntToDoubleFunction;

/** Decodes stored tensors. Nothing is allocated until the data is seen to be there. */
final class Tensors {
    /** The bytes of an element, by the number of its type. */
    private static final int[] WIDTHS = {0, 4, 1, 1, 2, 2, 4, 8, 0, 1, 2, 8, 4, 8, 0, 0, 2};

    private final ExternalData external;

    /** The constants of a function are met once for each call. */
    private final IdentityHashMap<TensorProto, Tensor> decoded = new IdentityHashMap<>();

    Tensors(ExternalData external) {
        this.external = external;
    }

    /** A tensor that holds no numbers comes back empty, and is refused only if it is used. */
    Tensor decode(TensorProto proto) {
        DataType type = DataType.of(proto.getDataType());
        if (!type.isNumeric()) {
            return Tensor.of(type);
        }
        return decoded.computeIfAbsent(proto, unused -> {
            List<Long> lengths = proto.getDimsList();
            double size =
                    lengths.stream().mapToDouble(length -> Math.max(length, 1)).reduce(1, (a, b) -> a * b);
            if (lengths.size() > Limits.AXES
                    || size > Shapes.MAX_SIZE / 8
                    || lengths.stream().anyMatch(n -> n < 0)) {
                throw new ModelException(
                        name(proto) + " declares the absurd shape " + Network.printable(lengths.toString()) + ".");
            }
            int[] shape = lengths.stream().mapToInt(Long::intValue).toArray();
            return new Tensor(type, NodeArray.constant(values(proto, Shapes.size(shape)), shape));
        });
    }

    private double[] values(TensorProto proto, int size) {
        int code = proto.getDataType();
        boolean outside = proto.getDataLocation() == TensorProto.DataLocation.EXTERNAL;
        if (outside || proto.hasRawData()) {
            int bytes = size * WIDTHS[code];
            ByteBuffer raw =
                    outside ? external.read(proto, bytes) : proto.getRawData().asReadOnlyByteBuffer();
            raw.order(ByteOrder.LITTLE_ENDIAN);
            return filled(proto, size, (double) raw.remaining() / WIDTHS[code], i -> next(raw, code));
        }
        return switch (code) {
            case 1 -> filled(proto, size, proto.getFloatDataCount(), proto::getFloatData);
            case 7 -> filled(proto, size, proto.getInt64DataCount(), i -> (double) proto.getInt64Data(i));
            case 11 -> filled(proto, size, proto.getDoubleDataCount(), proto::getDoubleData);
            case 12, 13 -> filled(proto, size, proto.getUint64DataCount(), i -> unsigned(proto.getUint64Data(i)));
            default -> filled(proto, size, proto.getInt32DataCount(), i -> narrow(proto.getInt32Data(i), code));
        };
    }

    private static double[] filled(TensorProto proto, int size, double stored, IntToDoubleFunction element) {
        if (stored != size) {
            throw new ModelException(name(proto) + " declares " + size + " elements, but holds " + (long) stored + ".");
        }
        double[] values = new double[size];
        Arrays.setAll(values, element);
        return values;
    }

    private static double next(ByteBuffer raw, int code) {
        return switch (code) {
            case 1 -> raw.getFloat();
            case 2, 9 -> Byte.toUnsignedInt(raw.get());
            case 3 -> raw.get();
            case 5 -> raw.getShort();
            case 6 -> raw.getInt();
            case 7 -> (double) raw.getLong();
            case 11 -> raw.getDouble();
            case 12 -> unsigned(Integer.toUnsignedLong(raw.getInt()));
            case 13 -> unsigned(raw.getLong());
            default -> narrow(Short.toUnsignedInt(raw.getShort()), code);
        };
    }

    private static double unsigned(long bits) {
        return (double) bits + (bits < 0 ? 0x1p64 : 0);
    }

    /** Floats of 16 bits are stored as the integer with the same bits. */
    private static double narrow(int bits, int code) {
        if (code != 10) {
            return code == 16 ? (double) Float.intBitsToFloat(bits << 16) : (double) bits;
        }
        int exponent = (bits >> 10) & 0x1f;
        int fraction = bits & 0x3ff;
        double size = exponent == 0x1f
                ? (fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN)
                : Math.scalb(fraction + (exponent == 0 ? 0.0 : 0x400), Math.max(exponent, 1) - 25);
        return (bits & 0x8000) == 0 ? size : -size;
    }

    static String name(TensorProto proto) {
        return "the tensor " + Network.quoted(proto.getName());
    }
}
