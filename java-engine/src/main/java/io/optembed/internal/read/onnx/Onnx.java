package io.optembed.internal.read.onnx;

import ai.onnx.proto.OnnxMl.ModelProto;
import com.google.protobuf.InvalidProtocolBufferException;
import io.optembed.ModelException;
import io.optembed.Predictor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads ONNX files. {@link Parser} makes a {@link Network} of one, and {@link Trace} translates that for a shape. */
public final class Onnx {
    /** Protobuf's own limit. Larger models keep their weights in other files. */
    private static final long MAX_BYTES = Integer.MAX_VALUE - 8;

    private Onnx() {}

    /** Reads a file, and the external weights in its folder. */
    public static Predictor read(Path file) {
        try {
            if (!Files.isRegularFile(file) || Files.size(file) > MAX_BYTES) {
                throw new ModelException(file + " is not an ONNX model, which is an ordinary file of at most 2 GB.");
            }
            return read(Files.readAllBytes(file), file.toString(), file, "");
        } catch (IOException e) {
            throw new ModelException(file + " cannot be read: " + e, e);
        }
    }

    /** Reads a model that holds its own weights; {@code name} is what messages call it. */
    public static Predictor read(byte[] bytes, String name) {
        return read(bytes, name, null, "");
    }

    /** The same for one output, as in {@link OnnxModel#withMethod}; whatever only the others need is not looked at. */
    public static Predictor read(byte[] bytes, String name, String method) {
        return read(bytes, name, null, method);
    }

    /** Whether a file that begins so can be ONNX: its first field is a small IR version, and one of ONNX's follows. */
    public static boolean recognizes(byte[] head) {
        return head.length > 2
                && head[0] == 0x08
                && head[1] > 0
                && head[1] < 64
                && Set.of(0x12, 0x1a, 0x22, 0x28, 0x32, 0x3a, 0x42).contains((int) head[2]);
    }

    private static Predictor read(byte[] bytes, String name, @Nullable Path file, String method) {
        Network network;
        try {
            network = Parser.parse(ModelProto.parseFrom(bytes), name, new Tensors(new ExternalData(file)));
        } catch (InvalidProtocolBufferException e) {
            throw new ModelException(name + " is truncated or corrupt, or is not ONNX; copy or export it again.", e);
        } catch (ModelException e) {
            throw new ModelException(name + " is not a valid ONNX model: " + e.getMessage(), e);
        }
        return new OnnxModel(network, method).checked();
    }
}
