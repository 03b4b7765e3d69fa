package io.optembed.internal.solver.ipopt;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.ModelException;
import io.optembed.SolveListener;
import io.optembed.Status;
import io.optembed.internal.program.Nlp;
import io.optembed.internal.run.Run;
import io.optembed.internal.solver.ipopt.Ipopt.Iterate;
import io.optembed.internal.solver.ipopt.Ipopt.Result;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class IpoptTest {
    private static final double INF = Double.POSITIVE_INFINITY;
    private static final Ipopt.Monitor ALWAYS = (i, r, f, p, d, mu) -> true;

    /** Minimizes the sum of {@code exp(x) - 2x}, whose free minimum is at log 2, subject to {@code A x = b}. */
    private static class Example implements Nlp {
        final double[] lower;
        final double[] upper;
        final double[][] a;
        final double[] b;
        final int[] entries;
        Runnable onObjective = () -> {};

        Example(int n, double[][] a, double... b) {
            this.a = a;
            this.b = b;
            lower = IntStream.range(0, n).mapToDouble(j -> -INF).toArray();
            upper = IntStream.range(0, n).mapToDouble(j -> INF).toArray();
            entries = IntStream.range(0, a.length * n)
                    .filter(e -> a[e / n][e % n] != 0)
                    .toArray();
        }

        @Override
        public double[] lower() {
            return lower;
        }

        @Override
        public double[] upper() {
            return upper;
        }

        @Override
        public double[] constraintLower() {
            return b;
        }

        @Override
        public double[] constraintUpper() {
            return b;
        }

        @Override
        public Structure jacobianStructure() {
            return new Structure(
                    Arrays.stream(entries).map(e -> e / lower.length).toArray(),
                    Arrays.stream(entries).map(e -> e % lower.length).toArray());
        }

        @Override
        public Structure hessianStructure() {
            int[] diagonal = IntStream.range(0, lower.length).toArray();
            return new Structure(diagonal, diagonal);
        }

        @Override
        public double objective(double[] x) {
            onObjective.run();
            return Arrays.stream(x).map(v -> Math.exp(v) - 2 * v).sum();
        }

        @Override
        public void gradient(double[] x, double[] out) {
            Arrays.setAll(out, j -> Math.exp(x[j]) - 2);
        }

        @Override
        public void constraints(double[] x, double[] out) {
            Arrays.setAll(
                    out,
                    i -> IntStream.range(0, x.length)
                            .mapToDouble(j -> a[i][j] * x[j])
                            .sum());
        }

        @Override
        public void jacobian(double[] x, double[] out) {
            Arrays.setAll(out, e -> a[entries[e] / x.length][entries[e] % x.length]);
        }

        @Override
        public void hessian(double[] x, double weight, double[] multipliers, double[] out) {
            Arrays.setAll(out, j -> weight * Math.exp(x[j]));
        }
    }

    private static Example sumIsTwo() {
        return new Example(2, new double[][] {{1, 1}}, 2);
    }

    private static Iterate start(Nlp nlp) {
        return Iterate.at(IntStream.range(0, nlp.lower().length)
                .mapToDouble(j -> 5 * j - 2)
                .toArray());
    }

    private static Result solve(Nlp nlp, Map<String, Object> options, Run run) {
        return Ipopt.solve(nlp, start(nlp), true, Map.of("unknown_to_this_version", 1), options, ALWAYS, run);
    }

    private static Result solve(Nlp nlp) {
        return solve(nlp, Map.of(), Run.unlimited());
    }

    private static void assertSolved(Result result, double... x) {
        assertEquals(Status.LOCALLY_OPTIMAL, result.status());
        assertArrayEquals(x, result.last().x(), 1e-6);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void findsThePointAndMultiplier(boolean exact) {
        Nlp nlp = new Example(2, new double[][] {{1, 1}}, 2) {
            @Override
            public Structure hessianStructure() {
                assertTrue(exact);
                return super.hessianStructure();
            }
        };
        Result result = Ipopt.solve(nlp, start(nlp), exact, Map.of(), Map.of(), ALWAYS, Run.unlimited());
        assertSolved(result, 1, 1);
        assertEquals(2 - Math.E, result.last().multipliers()[0], 1e-6);
    }

    @Test
    void staysWithinBounds() {
        Example nlp = new Example(1, new double[0][]);
        nlp.upper[0] = 0.5;
        Result result = solve(nlp);
        assertSolved(result, 0.5);
        assertTrue(result.last().x()[0] <= 0.5);
    }

    @Test
    void takesDegenerateProblems() {
        assertSolved(solve(new Example(0, new double[0][])));
        assertSolved(solve(new Example(1, new double[][] {{0}}, 0)), Math.log(2));
        assertSolved(solve(new Example(2, new double[][] {{1, 1}, {2, 2}}, 2, 4)), 1, 1);
        assertSolved(solve(new Example(2, new double[][] {{1, 1}, {2, 2}, {3, 3}}, 2, 4, 6)), 1, 1);
        assertSolved(solve(new Example(2, new double[][] {{1, 0}, {0, 1}, {1, 1}}, 1, 2, 3)), 1, 2);
        assertEquals(
                Status.LOCALLY_INFEASIBLE,
                solve(new Example(1, new double[][] {{0}}, 1)).status());
        assertEquals(
                Status.LOCALLY_INFEASIBLE,
                solve(new Example(1, new double[][] {{1}, {1}}, 1, 2)).status());
    }

    @Test
    void takesFixedVariables() {
        Example nlp = sumIsTwo();
        Arrays.fill(nlp.lower, 1);
        Arrays.fill(nlp.upper, 1);
        assertSolved(solve(nlp), 1, 1);
        nlp.b[0] = 3;
        assertEquals(Status.LOCALLY_INFEASIBLE, solve(nlp).status());
        nlp.lower[0] = 2;
        assertEquals(Status.INFEASIBLE, solve(nlp).status());
    }

    @Test
    void stepsBackFromNaN() {
        AtomicInteger refused = new AtomicInteger();
        Nlp nlp = new Example(1, new double[0][]) {
            @Override
            public double objective(double[] x) {
                return x[0] > 1 && refused.incrementAndGet() > 0 ? Double.NaN : super.objective(x);
            }
        };
        assertSolved(solve(nlp), Math.log(2));
        assertTrue(refused.get() > 0);
    }

    @Test
    void failsOnANaNJacobian() {
        Nlp nlp = new Example(2, new double[][] {{1, 1}}, 2) {
            @Override
            public void jacobian(double[] x, double[] out) {
                Arrays.fill(out, Double.NaN);
            }
        };
        assertEquals(Status.FAILED, solve(nlp).status());
    }

    @Test
    void rethrowsWhatACallbackThrew() {
        Example nlp = sumIsTwo();
        Error error = new StackOverflowError("from the callback");
        AtomicInteger calls = new AtomicInteger();
        nlp.onObjective = () -> {
            if (calls.incrementAndGet() == 3) {
                throw error;
            }
        };
        assertSame(error, assertThrows(Error.class, () -> solve(nlp)));
        assertEquals(3, calls.get());
        assertSolved(solve(nlp), 1, 1);
    }

    @Test
    void convertsOptionsAndNamesBadOnes() {
        Map<String, Object> options =
                Map.of("max_iter", 1.0, "obj_scaling_factor", 1L, "print_timing_statistics", false);
        assertEquals(
                Status.ITERATION_LIMIT,
                solve(sumIsTwo(), options, Run.unlimited()).status());
        Map<String, Object> bad =
                Map.of("toll", 1, "tol", -1, "max_iter", 1.5, "mu_strategy", "x", "linear_solver", "ma57");
        bad.forEach((name, value) -> {
            Exception e =
                    assertThrows(ModelException.class, () -> solve(sumIsTwo(), Map.of(name, value), Run.unlimited()));
            assertTrue(e.getMessage().contains(name), e.getMessage());
        });
    }

    @Test
    void resumesWhereTheMonitorStopped() {
        Nlp nlp = sumIsTwo();
        Result first =
                Ipopt.solve(nlp, start(nlp), true, Map.of(), Map.of(), (i, r, f, p, d, mu) -> i < 2, Run.unlimited());
        assertTrue(first.stoppedByMonitor());
        assertEquals(2, first.iterations());
        Result rest = Ipopt.solve(nlp, first.last(), true, Map.of(), Map.of(), ALWAYS, Run.unlimited());
        assertSolved(rest, 1, 1);
        assertEquals(solve(nlp).iterations(), 2 + rest.iterations());
    }

    @Test
    void stopsWithinAnIteration() {
        Example nlp = sumIsTwo();
        Run run = Run.unlimited();
        AtomicInteger calls = new AtomicInteger();
        nlp.onObjective = () -> {
            if (calls.incrementAndGet() == 3) {
                run.interrupt();
            }
        };
        Result result = solve(nlp, Map.of(), run);
        assertEquals(Status.INTERRUPTED, result.status());
        assertEquals(3, calls.get());
        assertEquals(2, Arrays.stream(result.last().x()).sum(), 1e-9);
    }

    @Test
    void logsWhileItSolves() {
        List<String> lines = new ArrayList<>();
        Run run = new Run(
                INF,
                true,
                new SolveListener() {
                    @Override
                    public void log(String line) {
                        lines.add(line);
                    }
                },
                1);
        Ipopt.Monitor monitor = (i, r, f, p, d, mu) -> {
            run.flush();
            assertFalse(i > 1 && lines.isEmpty());
            return true;
        };
        Ipopt.solve(sumIsTwo(), start(sumIsTwo()), true, Map.of(), Map.of(), monitor, run);
        run.flush();
        assertTrue(lines.contains("EXIT: Optimal Solution Found."), lines.toString());
    }

    @Test
    void solvesFromInsideACallbackOnAnyThread() {
        Example outer = sumIsTwo();
        outer.onObjective = () -> {
            assertSolved(solve(sumIsTwo()), 1, 1);
            assertSolved(CompletableFuture.supplyAsync(() -> solve(sumIsTwo())).join(), 1, 1);
        };
        assertSolved(solve(outer), 1, 1);
    }

    @Test
    void aLargeProblemStillCallsBackOnTheCallersThread() {
        Example nlp = new Example(34_000, new double[0][]);
        Thread caller = Thread.currentThread();
        nlp.onObjective = () -> assertSame(caller, Thread.currentThread());
        Iterate near = Iterate.at(Arrays.stream(nlp.lower).map(v -> 0.69).toArray());
        Result result = Ipopt.solve(nlp, near, true, Map.of(), Map.of(), ALWAYS, Run.unlimited());
        assertSolved(result, Arrays.stream(nlp.lower).map(v -> Math.log(2)).toArray());
    }

    @Test
    void threadsGetTheSingleThreadedAnswer() {
        double[] alone = solve(sumIsTwo()).last().x();
        IntStream.range(0, 40)
                .parallel()
                .forEach(i -> assertArrayEquals(alone, solve(sumIsTwo()).last().x()));
    }
}
