package io.optembed.internal.format;

import com.fasterxml.jackson.core.JsonGenerator;
import io.optembed.ModelException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** How a long array is stored: little-endian, in the narrowest type that is exact, as chunks of base64. */
enum Packing {
    INT8(1),
    INT16(2),
    FLOAT16(2),
    INT32(4),
    FLOAT32(4),
    FLOAT64(8);

    private static final int CHUNK = 3 << 14;

    private final int bytes;

    Packing(int bytes) {
        this.bytes = bytes;
    }

    static void write(double[] values, JsonGenerator out) throws IOException {
        Packing packing = Arrays.stream(values())
                .filter(candidate -> candidate.holdsAll(values))
                .findFirst()
                .orElse(FLOAT64);
        out.writeArrayFieldStart(packing.label());
        ByteBuffer buffer = ByteBuffer.allocate(Math.min(CHUNK, values.length) * packing.bytes);
        buffer.order(ByteOrder.LITTLE_ENDIAN);
        for (int first = 0; first < values.length; first += CHUNK) {
            for (int i = first; i < Math.min(first + CHUNK, values.length); i++) {
                packing.put(values[i], buffer);
            }
            ByteBuffer text = Base64.getEncoder().encode(buffer.flip());
            out.writeRawUTF8String(text.array(), text.arrayOffset(), text.limit());
            buffer.clear();
        }
        out.writeEndArray();
    }

    /** No length is stored, so nothing is allocated that the file does not hold. */
    static double[] read(Map<?, ?> entry) {
        Packing packing = Arrays.stream(values())
                .filter(candidate -> entry.containsKey(candidate.label()))
                .findFirst()
                .orElseThrow(() -> new ModelException("an array of numbers was expected"));
        List<String> chunks = Json.list(entry.get(packing.label())).stream()
                .map(chunk -> Json.as(String.class, chunk, "base64 text"))
                .toList();
        double[] values = new double
                [Math.toIntExact(
                        chunks.stream().mapToLong(Packing::decodedLength).sum() / packing.bytes)];
        int count = 0;
        for (String chunk : chunks) {
            ByteBuffer buffer = ByteBuffer.wrap(Base64.getDecoder().decode(chunk));
            if (buffer.remaining() % packing.bytes != 0) {
                throw new ModelException("a chunk of " + packing.label() + " ends inside a number");
            }
            for (buffer.order(ByteOrder.LITTLE_ENDIAN); buffer.hasRemaining(); ) {
                values[count++] = packing.get(buffer);
            }
        }
        return values;
    }

    private static long decodedLength(String chunk) {
        return 3L * (chunk.length() - (chunk.endsWith("==") ? 2 : chunk.endsWith("=") ? 1 : 0)) / 4;
    }

    private String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    private boolean holdsAll(double[] values) {
        for (double value : values) {
            double stored = switch (this) {
                case INT8 -> (byte) value;
                case INT16 -> (short) value;
                case FLOAT16 -> fromHalf(toHalf(value));
                case INT32 -> (int) value;
                case FLOAT32 -> (float) value;
                case FLOAT64 -> value;
            };
            if (Double.compare(stored, value) != 0) {
                return false;
            }
        }
        return true;
    }

    private ByteBuffer put(double value, ByteBuffer buffer) {
        return switch (this) {
            case INT8 -> buffer.put((byte) value);
            case INT16 -> buffer.putShort((short) value);
            case FLOAT16 -> buffer.putShort(toHalf(value));
            case INT32 -> buffer.putInt((int) value);
            case FLOAT32 -> buffer.putFloat((float) value);
            case FLOAT64 -> buffer.putDouble(value);
        };
    }

    private double get(ByteBuffer buffer) {
        return switch (this) {
            case INT8 -> buffer.get();
            case INT16 -> buffer.getShort();
            case FLOAT16 -> fromHalf(buffer.getShort());
            case INT32 -> buffer.getInt();
            case FLOAT32 -> buffer.getFloat();
            case FLOAT64 -> buffer.getDouble();
        };
    }

    /** Right only for a value that half precision holds. Scaling by 2^-112 lines up the exponent with float32's. */
    private static short toHalf(double value) {
        int bits = Float.floatToIntBits((float) (value * 0x1p-112));
        return (short) (((bits >>> 16) & 0x8000) | ((bits >>> 13) & 0x7fff));
    }

    private static double fromHalf(short half) {
        int bits = ((half & 0x8000) << 16) | ((half & 0x7fff) << 13);
        return Float.intBitsToFloat((half & 0x7c00) == 0x7c00 ? bits | 0x7f800000 : bits) * 0x1p112;
    }
}
