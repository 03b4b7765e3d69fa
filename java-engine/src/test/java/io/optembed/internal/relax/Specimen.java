package io.optembed.internal.relax;

import io.optembed.internal.curve.Curve;
import io.optembed.internal.curve.Curves;
import io.optembed.internal.curve.MaternDecay;
import io.optembed.internal.curve.NegativeEntropy;
import io.optembed.internal.curve.Power;
import io.optembed.internal.curve.Sine;
import io.optembed.internal.curve.Softplus;
import io.optembed.internal.expression.Dense;
import io.optembed.internal.expression.Elementwise;
import io.optembed.internal.expression.Linear;
import io.optembed.internal.expression.Maximum;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Product;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Scaling;
import io.optembed.internal.expression.Softmax;
import io.optembed.internal.expression.Step;
import io.optembed.internal.kernel.KernelMark;
import io.optembed.internal.kernel.SquaredDistances;
import io.optembed.internal.rewrite.Indicator;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.tree.Argmax;
import io.optembed.internal.tree.Forest;
import io.optembed.internal.tree.Tree;
import io.optembed.predictor.GaussianProcess;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** An operation with the sizes of its output and of its inputs. A new operation, or curve with parameters, gets a line. */
record Specimen(Operation operation, int size, int... inputs) {
    static List<Specimen> all(Random random) {
        List<Specimen> all = new ArrayList<>();
        curves().forEach(curve -> all.add(new Specimen(new Elementwise(curve), 2, 2)));
        Stream.of(0.0, 0.1, -1.0).forEach(leak -> all.add(new Specimen(new Relu(leak), 2, 2)));
        double[] positive = random.doubles(2, 0.1, 3).toArray();
        Tree stump = new Tree(
                new int[] {1, -1, -1},
                new double[][] {{0.5}, {}, {}},
                new int[] {1, -1, -1},
                new int[] {2, -1, -1},
                new double[][] {{}, {-1}, {2}},
                new double[][] {{}, {}, {}});
        all.addAll(List.of(
                new Specimen(new Product(), 2, 2, 2),
                new Specimen(new Indicator(false), 2, 2, 2),
                new Specimen(new Step(false), 2, 2),
                new Specimen(new Step(true), 2, 2),
                new Specimen(new Maximum(), 2, 2, 2),
                new Specimen(new Softmax(3, false), 6, 6),
                new Specimen(new Softmax(3, true), 6, 6),
                new Specimen(new Softmax(2, false), 2, 2),
                new Specimen(new Softmax(2, true), 2, 2),
                new Specimen(new Softmax(1, false), 2, 2),
                new Specimen(new Argmax(3, false), 6, 6),
                new Specimen(new Forest(2, List.of(stump), new double[] {-1}, new int[1], new double[1], 1), 2, 4),
                new Specimen(new SquaredDistances(normal(random, 6), positive), 6, 4),
                new Specimen(new SquaredDistances(normal(random, 6), new double[] {0, 2}), 3, 2),
                new Specimen(new Dense(normal(random, 6), normal(random, 3)), 6, 4),
                new Specimen(Linear.identity(2), 2, 2),
                new Specimen(new Scaling(normal(random, 2), positive, normal(random, 2), normal(random, 2)), 4, 4)));
        all.add(new Specimen(KernelMark.beginning(2), 4, 4));
        for (int k = 0; k < 4; k++) {
            GaussianProcess process = RandomProcesses.next(random);
            all.add(new Specimen(RandomProcesses.fused(process), 4, 4));
            all.add(new Specimen(RandomProcesses.fused(process.std()), 2, 4));
        }
        return all;
    }

    static Stream<Curve> curves() {
        Stream<Curve> powers = Stream.of(2.0, 3.0, 4.0, 7.0, -1.0, -2.0, -3.0, 0.5, 0.1, 1.5, 2.5, -0.5, -1.5)
                .map(Power::new);
        Stream<Curve> kernels = Stream.of(0.5, 0.8, 1.5, 2.5, 3.2).map(MaternDecay::new);
        Stream<Curve> others =
                Stream.of(new Sine(false), new Sine(true), new Softplus(20), new Softplus(1), new NegativeEntropy());
        return Stream.of(powers, kernels, others, Curves.PLAIN.stream()).flatMap(curves -> curves);
    }

    static double[] normal(Random random, int size) {
        return Stream.generate(random::nextGaussian)
                .limit(size)
                .mapToDouble(x -> x)
                .toArray();
    }

    /** A curve answers for its domain, and a step for all but the ties. */
    boolean answersFor(double argument) {
        return operation instanceof Elementwise each
                ? argument >= each.curve().domainStart()
                : !(operation instanceof Step) || argument == 0 || Math.abs(argument) > Tolerances.TIE;
    }
}
