package io.optembed.benchmark;

import io.optembed.Expression;
import io.optembed.HessianMode;
import io.optembed.Model;
import io.optembed.Predictor;
import io.optembed.PredictorOptions;
import io.optembed.SolveOptions;
import io.optembed.Variables;
import io.optembed.internal.linalg.Blas;
import io.optembed.internal.linalg.Gemm;
import io.optembed.predictor.Affine;
import io.optembed.predictor.Pipeline;
import io.optembed.predictor.Tanh;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Where a solve over a dense network spends its time. Each choice of BLAS gets a JVM of its own. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.SECONDS)
@Fork(1)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 3, time = 1)
public class Kernels {
    private static final int N = 512;

    @Param({"openblas", "java"})
    public String blas;

    private final Random random = new Random(0);
    private final double[] a = numbers(N * N);
    private final double[] b = numbers(N * N);
    private final double[] c = new double[N * N];
    private Predictor network;
    private Expression batch;

    @Setup
    public void setUp() {
        if (blas.equals("java")) {
            System.setProperty("optembed.blas", "java");
        } else {
            Blas.library(); // Fails where there is none, so that plain Java is not timed twice.
        }
        network = Pipeline.of(dense(N, 128), new Tanh(), dense(N, N), new Tanh(), dense(1, N));
        batch = Expression.constant(numbers(64 * 128), 64, 128);
        checkProduct();
    }

    @Benchmark
    public double[] matrixProduct() {
        Gemm.multiply(false, false, N, N, N, a, 0, b, 0, c, 0, false);
        return c;
    }

    @Benchmark
    public double[] matrixTimesVector() {
        Gemm.multiply(false, false, N, 1, N, a, 0, b, 0, c, 0, false);
        return c;
    }

    /** One layer's share of a Hessian. */
    @Benchmark
    public double[] lowerTriangle() {
        Gemm.lowerTriangle(N, N, a, 0, b, 0, c, 0);
        return c;
    }

    @Benchmark
    public Expression predictBatch() {
        return network.predict(batch);
    }

    /** Values, gradients and exact Hessians together, as Ipopt asks for them. */
    @Benchmark
    public Object fiveNewtonSteps() {
        Model model = Model.create();
        Expression x = model.addVariables(Variables.of(128).between(-1, 1));
        PredictorOptions options = PredictorOptions.defaults().inReducedSpace().withHessian(HessianMode.EXACT);
        model.minimize(model.addPredictor(network, x, options).output());
        return model.solve(SolveOptions.defaults().withOption("max_iter", 5));
    }

    private void checkProduct() {
        double expected = 0;
        for (int k = 0; k < N; k++) {
            expected += a[N + k] * b[k * N + 2];
        }
        if (!(Math.abs(matrixProduct()[N + 2] - expected) < 1e-12)) {
            throw new IllegalStateException("The product is wrong with " + blas);
        }
    }

    private Affine dense(int outputs, int inputs) {
        return new Affine(Expression.constant(numbers(outputs * inputs), outputs, inputs), Expression.constant(0.1));
    }

    private double[] numbers(int count) {
        return random.doubles(count, -0.1, 0.1).toArray();
    }
}
