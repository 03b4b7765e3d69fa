package io.optembed;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.internal.format.AtomicFile;
import io.optembed.predictor.Affine;
import io.optembed.predictor.Pipeline;
import io.optembed.predictor.ReLU;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FilesTest {
    private static final Predictor NET =
            Pipeline.of(new Affine(new double[][] {{1, -2}}, new double[] {0.1}), new ReLU());

    private record Identity() implements Predictor {
        @Override
        public Expression formulate(Embedding into, Expression x) {
            return x;
        }
    }

    @Test
    void predictorsAndModelsComeBack(@TempDir Path folder) throws IOException {
        NET.save(folder.resolve("net"));
        Predictor loaded = Predictor.load(folder.resolve("net"));
        assertArrayEquals(NET.predict(0.7, 0.1), loaded.predict(0.7, 0.1));

        Model model = Model.create();
        Expression x = model.addVariables(Variables.of(2).between(0, 1).named("x"));
        model.maximize(model.addPredictor(loaded, x).output());
        model.save(folder.resolve("model"));
        assertArrayEquals(
                new double[] {1, 0}, Model.load(folder.resolve("model")).solve().value(x), 1e-9);
        assertThrows(ModelException.class, () -> Predictor.load(folder.resolve("model")));
        Model copy = Model.load(folder.resolve("model"));
        Expression y = copy.formulations().get(0).output();
        assertArrayEquals(NET.predict(1, 0), copy.solve().value(y), 1e-9);

        model.write(folder.resolve("model.lp"));
        assertTrue(Files.readString(folder.resolve("model.lp")).contains("0 <= x_1 <= 1"));
    }

    @Test
    void aUsersRecordIsNotSaved(@TempDir Path folder) {
        assertThrows(UnsupportedException.class, () -> new Identity().save(folder.resolve("own")));
    }

    @Test
    void aFailureHalfwayLeavesTheOldFile(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("kept"), "old");
        assertThrows(
                ModelException.class,
                () -> AtomicFile.write(file, out -> {
                    out.write(new byte[100]);
                    throw new IOException("No space left on device");
                }));
        assertEquals("old", Files.readString(file));
        try (Stream<Path> files = Files.list(folder)) {
            assertEquals(List.of(file), files.toList());
        }
    }

    @Test
    void anOutputOutOfReachIsExplained() {
        Model model = Model.create();
        Expression y = model.addPredictor(
                        NET, model.addVariables(Variables.of(2).between(0, 1)))
                .output();
        model.addConstraint(y.atLeast(2), "target");
        Infeasibility.Range range = model.explainInfeasibility().ranges().get(0);
        assertEquals("target", range.member().name());
        assertEquals(1.1, range.upper(), 1e-6);
    }
}
