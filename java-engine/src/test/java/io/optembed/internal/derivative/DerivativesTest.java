package io.optembed.internal.derivative;

import static java.util.Map.entry;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.optembed.Expression;
import io.optembed.GrayBox;
import io.optembed.Model;
import io.optembed.internal.curve.Curve;
import io.optembed.internal.curve.Curves;
import io.optembed.internal.curve.MaternDecay;
import io.optembed.internal.curve.Softplus;
import io.optembed.internal.expression.Elementwise;
import io.optembed.internal.expression.FloatRounding;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Scaling;
import io.optembed.internal.expression.Softmax;
import io.optembed.internal.expression.Step;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.kernel.KernelMark;
import io.optembed.internal.kernel.SquaredDistances;
import io.optembed.internal.model.Evaluation;
import io.optembed.internal.model.NodeArray;
import io.optembed.internal.program.Nlp;
import io.optembed.internal.rewrite.Indicator;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The sparse Jacobian and Hessian of each kind of operation, against central differences. */
class DerivativesTest {
    private static final double STEP = 0x1p-17;
    private static final int ROWS = 2;
    private static final int WIDTH = 3;

    /** Functions of a batch of shape (2, 3) whose elements lie in (-1, 1). A new operation, or curve with parameters, gets a line. */
    private static final Map<String, UnaryOperator<Expression>> CASES = new TreeMap<>(Map.ofEntries(
            entry("variables", x -> x),
            entry("constant", x -> x.times(0).plus(2)),
            entry("selection", x -> x.take(1, 2, 0, 2).transpose()),
            entry("sum", x -> x.sum(0).plus(x).times(3)),
            entry("dense", x -> x.matmul(numbers(WIDTH, 4))),
            entry("wide dense", x -> x.matmul(numbers(WIDTH, 70)).tanh().matmul(numbers(70, 2))),
            entry(
                    "scaling",
                    x -> apply(
                            new Scaling(four(0.5), four(2), four(-3), four(1)),
                            x.get(0).take(0, 0, 1, 2, 0))),
            entry("product", x -> x.times(x.take(1, 1, 2, 0))),
            entry("product with itself", x -> x.times(x)),
            entry("product of matrices", x -> x.matmul(x.transpose())),
            entry("quotient", x -> x.get(0).dividedBy(x.get(1).plus(2))),
            entry("variable exponent", x -> x.get(0).plus(2).pow(x.get(1))),
            entry("cube", x -> x.pow(3)),
            entry("root", x -> x.plus(2).sqrt()),
            entry("exp", Expression::exp),
            entry("log", x -> x.plus(2).log()),
            entry("sin", Expression::sin),
            entry("cos", Expression::cos),
            entry("tanh", Expression::tanh),
            entry("abs", Expression::abs),
            entry("relu", x -> apply(new Relu(0), x)),
            entry("leaky relu", x -> apply(new Relu(0.1), x)),
            entry("step", x -> apply(new Step(true), x).plus(x)),
            entry("kernel mark", x -> apply(KernelMark.beginning(WIDTH), x)),
            entry("indicator", x -> indicator(NodeArray.of(x.plus(2)), NodeArray.of(x.sin()))),
            entry("maximum", x -> x.get(0).max(x.get(1))),
            entry("maximum along an axis", x -> x.maxAlong(1)),
            entry("softmax", x -> apply(new Softmax(WIDTH, false), x)),
            entry("log softmax", x -> apply(new Softmax(WIDTH, true), x)),
            entry("squared distances", x -> SquaredDistances.of(x, numbers(4, WIDTH), Expression.vector(1, 2, 0.5))),
            entry("softplus", curve(new Softplus(20), 0)),
            entry("matern 1/2", curve(new MaternDecay(0.5), 2)),
            entry("matern 3/2", curve(new MaternDecay(1.5), 2)),
            entry("matern 5/2", curve(new MaternDecay(2.5), 2)),
            entry("gray box", x -> new Polynomials().formulate(Evaluation.INSTANCE, x))));

    static {
        Curves.PLAIN.forEach(each -> CASES.put(each.toString(), curve(each, each.domainStart() > -2 ? 2 : 0)));
    }

    static Set<String> names() {
        return CASES.keySet();
    }

    @ParameterizedTest
    @MethodSource("names")
    void alone(String name) {
        check(CASES.get(name));
    }

    /** Its input then has a dense Jacobian, and its own Hessian has weights that vary. */
    @ParameterizedTest
    @MethodSource("names")
    void betweenCurvedLayers(String name) {
        check(x -> CASES.get(name).apply(mixed(x)).sin());
    }

    /** One output, for which a reverse sweep is the cheaper way. */
    @ParameterizedTest
    @MethodSource("names")
    void summed(String name) {
        check(x -> CASES.get(name).apply(mixed(x)).sin().sum());
    }

    /** The points and the step are exact in float32, so the differences see no rounding. */
    @Test
    void roundingToFloatHasTheSlopeOne() {
        check(x -> apply(new FloatRounding(), x).sin());
    }

    @Test
    void samplesOfABatchShareNoEntry() {
        Derivatives batch = new Derivatives(x -> mixed(x).sin());
        assertEquals(ROWS * WIDTH * WIDTH, batch.jacobian.structure().rows().length);
        assertEquals(ROWS * WIDTH * (WIDTH + 1) / 2, batch.hessian.structure().rows().length);
    }

    @Test
    void everyCurveAndEveryOperationWithAJacobianHasACase() {
        Set<String> missing = new TreeSet<>();
        for (JavaClass type : new ClassFileImporter()
                .importUrl(Node.class.getProtectionDomain().getCodeSource().getLocation())) {
            boolean hasJacobian = type.isAssignableTo(Operation.class)
                    && type.tryGetMethod("jacobian", int.class).isPresent();
            if (type.isRecord() && (hasJacobian || type.isAssignableTo(Curve.class))) {
                missing.add(type.getName());
            }
        }
        assertTrue(missing.remove(FloatRounding.class.getName()));
        for (UnaryOperator<Expression> function : CASES.values()) {
            for (Operation operation : new Derivatives(function).sweeps.tape.operations) {
                missing.remove(operation.getClass().getName());
                if (operation instanceof Elementwise elementwise) {
                    missing.remove(elementwise.curve().getClass().getName());
                }
            }
        }
        assertEquals(Set.of(), missing);
    }

    /** At several points in turn, so that a buffer which keeps something of the last one shows. */
    private static void check(UnaryOperator<Expression> function) {
        Derivatives f = new Derivatives(function);
        Random random = new Random(1);
        for (int trial = 0; trial < 3; trial++) {
            double[] x = random.ints(ROWS * WIDTH, -500, 500)
                    .mapToDouble(k -> (2 * k + 1) / 1024.0)
                    .toArray();
            double[] weights = random.doubles(f.outputs, -1, 1).toArray();
            double[][] slopes = f.slopes(x);
            double[][] curvatures = f.curvatures(x, weights);
            for (int j = 0; j < x.length; j++) {
                assertClose(difference(f::value, x, j), slopes[j], "Jacobian, column " + j);
                assertClose(difference(at -> f.gradient(at, weights), x, j), curvatures[j], "Hessian, column " + j);
            }
        }
    }

    private static double[] difference(UnaryOperator<double[]> function, double[] x, int j) {
        double[] moved = x.clone();
        moved[j] = x[j] + STEP;
        double[] above = function.apply(moved);
        moved[j] = x[j] - STEP;
        double[] below = function.apply(moved);
        Arrays.setAll(above, i -> (above[i] - below[i]) / (2 * STEP));
        return above;
    }

    private static void assertClose(double[] expected, double[] actual, String what) {
        assertTrue(Arrays.stream(expected).allMatch(Double::isFinite), what);
        assertArrayEquals(
                expected, actual, 1e-7 * Arrays.stream(expected).map(Math::abs).reduce(1, Math::max), what);
    }

    private static Expression mixed(Expression x) {
        return x.matmul(numbers(WIDTH, WIDTH)).tanh();
    }

    private static Expression numbers(int rows, int columns) {
        return Expression.constant(
                new Random(7).doubles((long) rows * columns, -1, 1).toArray(), rows, columns);
    }

    private static double[] four(double first) {
        return new double[] {first, 2 * first, 3 * first, 4 * first};
    }

    private static Expression apply(Operation operation, Expression x) {
        return NodeArray.of(x).apply(operation);
    }

    private static Expression indicator(NodeArray binary, NodeArray excess) {
        return binary.with(Node.of(new Indicator(false), binary.size(), binary.node, excess.node), binary.shape());
    }

    private static UnaryOperator<Expression> curve(Curve curve, double shift) {
        return x -> NodeArray.of(x.plus(shift)).apply(curve);
    }

    /** The engine's sparse derivatives, written out in full with an array for each variable. */
    private static final class Derivatives {
        final Sweeps sweeps;
        final Jacobian jacobian;
        final Hessian hessian;
        final int root;
        final int outputs;

        Derivatives(UnaryOperator<Expression> function) {
            Node y = NodeArray.of(function.apply(Model.create().addVariables(ROWS, WIDTH))).node;
            sweeps = new Sweeps(Tape.of(List.of(y)), ROWS * WIDTH, variable -> 0);
            root = sweeps.tape.step(y);
            outputs = y.size;
            jacobian = new Jacobian(sweeps, new int[] {root});
            hessian = new Hessian(sweeps, jacobian);
        }

        double[] value(double[] x) {
            sweeps.moveTo(x);
            return sweeps.values.steps[root].clone();
        }

        double[][] slopes(double[] x) {
            sweeps.moveTo(x);
            Nlp.Structure places = jacobian.structure();
            double[] entries = new double[places.rows().length];
            jacobian.evaluate(entries);
            double[][] full = new double[x.length][outputs];
            for (int k = 0; k < entries.length; k++) {
                full[places.columns()[k]][places.rows()[k]] += entries[k];
            }
            return full;
        }

        double[] gradient(double[] x, double[] weights) {
            return Arrays.stream(slopes(x))
                    .mapToDouble(column -> IntStream.range(0, outputs)
                            .mapToDouble(i -> weights[i] * column[i])
                            .sum())
                    .toArray();
        }

        double[][] curvatures(double[] x, double[] weights) {
            sweeps.moveTo(x);
            Sweeps.Adjoints adjoints = sweeps.new Adjoints(1);
            System.arraycopy(weights, 0, adjoints.steps[root], 0, outputs);
            adjoints.pullBack(false);
            Nlp.Structure places = hessian.structure();
            double[] entries = new double[places.rows().length];
            hessian.evaluate(adjoints, entries);
            double[][] full = new double[x.length][x.length];
            for (int k = 0; k < entries.length; k++) {
                int row = places.rows()[k];
                int column = places.columns()[k];
                assertTrue(column <= row, "an entry above the diagonal");
                full[row][column] += entries[k];
                full[column][row] = full[row][column];
            }
            return full;
        }
    }

    /** {@code (a b, b c^2)}. */
    private static final class Polynomials implements GrayBox {
        @Override
        public int inputs() {
            return WIDTH;
        }

        @Override
        public int outputs() {
            return 2;
        }

        @Override
        public double[] value(double[] x) {
            return new double[] {x[0] * x[1], x[1] * x[2] * x[2]};
        }

        @Override
        public double[][] jacobian(double[] x) {
            return new double[][] {{x[1], x[0], 0}, {0, x[2] * x[2], 2 * x[1] * x[2]}};
        }

        @Override
        public Optional<GrayBox.Hessian> hessian() {
            return Optional.of((x, w) ->
                    new double[][] {{0, w[0], 0}, {w[0], 0, 2 * w[1] * x[2]}, {0, 2 * w[1] * x[2], 2 * w[1] * x[1]}});
        }
    }
}
