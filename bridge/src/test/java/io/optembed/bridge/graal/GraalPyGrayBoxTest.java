package io.optembed.bridge.graal;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.Expression;
import io.optembed.GrayBox;
import io.optembed.HessianMode;
import io.optembed.Model;
import io.optembed.ModelException;
import io.optembed.PredictorOptions;
import io.optembed.Solution;
import io.optembed.Status;
import io.optembed.Variables;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Logger;
import org.graalvm.polyglot.io.IOAccess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** On real GraalPy. Each context takes a while to start, so there are few of them. */
class GraalPyGrayBoxTest {
    private static Solution minimize(GrayBox box, double low, PredictorOptions options) {
        Model model = Model.create();
        Expression x = model.addVariables(Variables.of(2).between(low, 5).named("x"));
        model.minimize(model.addPredictor(box, x, options).output());
        return model.solve();
    }

    private static void assertFails(String expected, Runnable action) {
        String message = assertThrows(ModelException.class, action::run).getMessage();
        assertTrue(message.contains(expected), message);
    }

    @Test
    void solvesWithExactDerivativesAndReportsTracebacks() {
        String source = """
                import math
                def check(x):
                    if x[0] < -5:
                        raise KeyError("too far")
                def value(x):
                    check(x)
                    return math.exp(x[0]) - 2 * x[0] + (x[1] - x[0]) ** 2
                def jacobian(x):
                    return [math.exp(x[0]) - 2 - 2 * (x[1] - x[0]), 2 * (x[1] - x[0])]
                def hessian(x, m):
                    return [[m[0] * (math.exp(x[0]) + 2), -2 * m[0]], [-2 * m[0], 2 * m[0]]]
                """;
        GraalPyGrayBox box = GraalPyGrayBox.of(source, 2, 1);
        try (box) {
            Solution solution = minimize(box, -4, PredictorOptions.defaults().withHessian(HessianMode.EXACT));
            assertEquals(Status.LOCALLY_OPTIMAL, solution.status());
            assertArrayEquals(
                    new double[] {Math.log(2), Math.log(2)}, solution.value("x").values(), 1e-6);
            assertArrayEquals(new double[] {9, -6}, box.hessian().orElseThrow().at(new double[2], new double[] {3})[0]);
            assertFails("line 6, in value\n    check(x)", () -> box.predict(-9, 0));
            assertFails("KeyError: 'too far'", () -> box.predict(-9, 0));
        }
        assertFails("closed", () -> box.predict(0, 0));
    }

    @Test
    void usesDifferencesWithoutAJacobianAndSaysSo() {
        List<String> logged = new ArrayList<>();
        Logger logger = Logger.getLogger(GraalPyGrayBox.class.getName());
        logger.setFilter(entry -> !logged.add(entry.getMessage()));
        String source = "import math\ndef value(x): return [math.pow(x[0], 2.5) + x[0] + (x[1] - 1) ** 2]";
        try (GraalPyGrayBox box = GraalPyGrayBox.of(source, 2, 1)) {
            assertTrue(logged.get(0).contains("finite differences"));
            // The optimum lies within a step of the edge of the domain, past which Python raises.
            assertArrayEquals(
                    new double[] {0, 1},
                    minimize(box, 1e-7, PredictorOptions.defaults()).value("x").values(),
                    1e-5);
        } finally {
            logger.setFilter(null);
        }
    }

    @Test
    void reachesNothingOutsideUnlessGranted(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("number.txt"), "7");
        Path made = folder.resolve("made");
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            String source = """
                    def read(): return float(open(r"%s").read())
                    def write(): open(r"%s", "w").close()
                    def connect(): __import__("_socket").socket().connect(("127.0.0.1", %d))
                    def spawn(): return 1 / (__import__("os").system(r'mkdir "%2$s"') == 0)
                    def host(): __import__("java").type("java.io.File")
                    def value(x): return [read, write, connect, spawn, host][int(x[0])]() or 0
                    def jacobian(x): return 0
                    """.formatted(file, made, server.getLocalPort());
            try (GraalPyGrayBox box = GraalPyGrayBox.of(source, 1, 1)) {
                List<String> refusals =
                        List.of("in read", "in write", "socket", "Process creation is not allowed", "in host");
                refusals.forEach(refusal -> assertFails(refusal, () -> box.predict(refusals.indexOf(refusal))));
            }
            assertFalse(Files.exists(made));
            server.setSoTimeout(1);
            assertThrows(SocketTimeoutException.class, server::accept);
            try (GraalPyGrayBox box = GraalPyGrayBox.of(source, 1, 1, builder -> builder.allowIO(IOAccess.ALL))) {
                assertArrayEquals(new double[] {7}, box.predict(0));
                assertArrayEquals(new double[] {0}, box.predict(2));
            }
        }
    }

    @Test
    void refusesBadSource() {
        assertFails("SyntaxError", () -> GraalPyGrayBox.of("def value(x) return 1", 1, 1));
        assertFails("no function value(x)", () -> GraalPyGrayBox.of("def f(x): return 1", 1, 1));
    }
}
