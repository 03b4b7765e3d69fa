package io.optembed;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.predictor.Pipeline;
import io.optembed.predictor.Tanh;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GrayBoxTest {
    /** The product of two numbers, and the sum of their squares. */
    private static class Moments implements GrayBox {
        @Override
        public int inputs() {
            return 2;
        }

        @Override
        public int outputs() {
            return 2;
        }

        @Override
        public double[] value(double[] x) {
            double[] y = {x[0] * x[1], x[0] * x[0] + x[1] * x[1]};
            Arrays.fill(x, Double.NaN); // The array is ours to spoil.
            return y;
        }

        @Override
        public double[][] jacobian(double[] x) {
            return new double[][] {{x[1], x[0]}, {2 * x[0], 2 * x[1]}};
        }
    }

    /** Maximizes each row's product on a circle of its own. */
    private static Solution solve(GrayBox box, PredictorOptions options) {
        Model model = Model.create();
        Expression x = model.addVariables(Variables.of(2, 2).between(0, 5).named("x"));
        Expression y = model.addPredictor(box, x, options).output();
        model.addConstraint(y.take(1, 1).reshape(2).atMost(Expression.vector(2, 8)));
        model.maximize(y.take(1, 0).sum());
        return model.solve();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void solvesABatchWithOrWithoutAHessian(boolean exact) {
        int[] calls = {0};
        GrayBox box = !exact
                ? new Moments()
                : new Moments() {
                    @Override
                    public Optional<Hessian> hessian() {
                        return Optional.of((x, m) -> {
                            calls[0]++;
                            return new double[][] {{2 * m[1], m[0]}, {m[0], 2 * m[1]}};
                        });
                    }
                };
        for (PredictorOptions options : new PredictorOptions[] {
            PredictorOptions.defaults(), PredictorOptions.defaults().inReducedSpace()
        }) {
            Solution solution = solve(box, options);
            assertEquals(Status.LOCALLY_OPTIMAL, solution.status());
            assertArrayEquals(new double[] {1, 1, 2, 2}, solution.value("x").values(), 1e-6);
        }
        assertEquals(exact, calls[0] > 0);
    }

    @Test
    void evaluatesInsideAPipeline() {
        assertArrayEquals(
                new double[] {Math.tanh(0.5), Math.tanh(1.25)},
                Pipeline.of(new Moments(), new Tanh()).predict(1, 0.5),
                1e-15);
    }

    @Test
    void itsExceptionComesOutAsItself() {
        RuntimeException mine = new IllegalStateException("mine");
        GrayBox box = new Moments() {
            @Override
            public double[][] jacobian(double[] x) {
                throw mine;
            }
        };
        assertSame(mine, assertThrows(IllegalStateException.class, () -> solve(box, PredictorOptions.defaults())));
    }

    @Test
    void wrongShapesAreNamed() {
        GrayBox box = new Moments() {
            @Override
            public double[][] jacobian(double[] x) {
                return new double[2][3];
            }
        };
        assertEquals(
                "The Jacobian of GrayBox has 3 numbers in row 0; return 2.",
                assertThrows(ModelException.class, () -> solve(box, PredictorOptions.defaults()))
                        .getMessage());
        assertTrue(assertThrows(ModelException.class, () -> box.predict(1, 2, 3))
                .getMessage()
                .contains("takes 2 inputs"));
    }

    @Test
    void cannotBeSaved(@TempDir Path folder) {
        String message = assertThrows(OptEmbedException.class, () -> new Moments().save(folder.resolve("box.json")))
                .getMessage();
        assertTrue(message.contains("Moments"), message);
    }
}
