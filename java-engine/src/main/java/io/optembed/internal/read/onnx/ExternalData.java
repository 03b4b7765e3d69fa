package io.optembed.internal.read.onnx;

import ai.onnx.proto.OnnxMl.TensorProto;
import io.optembed.ModelException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Weights in other files. A model may name only files inside its own folder, wherever links lead. */
record ExternalData(@Nullable Path model) {
    /** The bytes of a tensor, whose shape calls for {@code length} of them. */
    ByteBuffer read(TensorProto tensor, int length) {
        Map<String, String> entries = new HashMap<>();
        tensor.getExternalDataList().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
        String location = entries.getOrDefault("location", "");
        String subject = Tensors.name(tensor) + " is kept in " + Network.quoted(location);
        if (model == null) {
            throw new ModelException(subject + "; load the model from its path, so that the file can be found.");
        }
        try (FileChannel channel = FileChannel.open(locate(model, location, subject))) {
            long offset = Long.parseLong(entries.getOrDefault("offset", "0"));
            long stated = Long.parseLong(entries.getOrDefault("length", Integer.toString(length)));
            if (stated != length || offset < 0 || offset > channel.size() - length) {
                throw new ModelException(
                        subject + " as " + stated + " bytes from byte " + offset + ", but its shape needs " + length
                                + " and that file has " + channel.size() + "; it is truncated, or is another model's.");
            }
            ByteBuffer bytes = ByteBuffer.allocate(length);
            int count = 0;
            while (bytes.hasRemaining() && count >= 0) {
                count = channel.read(bytes, offset + bytes.position());
            }
            return bytes.flip();
        } catch (NoSuchFileException e) {
            throw new ModelException(subject + ", which is missing; put that file beside the model.", e);
        } catch (IOException | InvalidPathException | NumberFormatException e) {
            throw new ModelException(subject + ", which cannot be read: " + Network.printable(e.toString()), e);
        }
    }

    private static Path locate(Path model, String location, String subject) throws IOException {
        Path folder = folder(model.toAbsolutePath()).toRealPath();
        Path relative =
                folder.getFileSystem().getPath(location.replace('\\', '/')).normalize();
        if (relative.getRoot() == null && !relative.startsWith("..")) {
            // Where the model itself is a link, as in a download cache, the folder that really holds it counts too.
            Path home = folder(model.toRealPath());
            Path real = (Files.exists(folder.resolve(relative)) ? folder : home)
                    .resolve(relative)
                    .toRealPath();
            if (real.startsWith(folder) || real.startsWith(home)) {
                if (!Files.isRegularFile(real)) {
                    throw new ModelException(subject + ", which is not an ordinary file.");
                }
                return real;
            }
        }
        throw new ModelException(
                subject + ", which leads outside the model's folder; keep the weights beside the model.");
    }

    private static Path folder(Path file) {
        return Objects.requireNonNull(file.getParent());
    }
}
