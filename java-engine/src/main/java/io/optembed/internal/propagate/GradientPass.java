package io.optembed.internal.propagate;

import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.relax.Kink;
import java.util.Arrays;

/** The values of a flat problem at a batch of points, a point in each lane, and the gradients of rows there. */
public final class GradientPass {
    private final Wiring wiring;
    private final Flat flat;
    private final Lanes values;
    private final Lanes weights;
    private final Matrix[] jacobians;

    public GradientPass(Wiring wiring, int lanes) {
        this.wiring = wiring;
        flat = wiring.flat;
        values = new Lanes(wiring, lanes);
        weights = new Lanes(wiring, lanes);
        jacobians = flat.stages.stream()
                .map(stage -> stage.operation().jacobian(stage.size()))
                .toArray(Matrix[]::new);
    }

    /** Whether every stage has derivatives. */
    public static boolean applies(Flat flat) {
        return flat.stages.stream().map(Stage::operation).noneMatch(Operation::jumps);
    }

    /** The lanes of an input, to be changed in place. */
    public double[] input(int j) {
        return values.of(j);
    }

    /** Works out every column, and begins a new gradient. */
    public void evaluate() {
        values.clear(values.capacity);
        weights.clear(values.capacity);
        Arrays.fill(values.touch(wiring.one), 1);
        for (Stage stage : flat.stages) {
            for (Wiring.Bundle bundle : wiring.bundles[stage.index()]) {
                values.addProduct(bundle, bundle.weights());
            }
            Kink kink = stage.operation().kink();
            for (int column = stage.first(); kink != null && column < stage.first() + stage.size(); column++) {
                double[] z = values.of(stage.argumentOf(column));
                multiplyBySlope(kink, z, z, values.of(column));
            }
            for (int lane = 0; kink == null && lane < values.width; lane++) {
                double[] out = new double[stage.size()];
                stage.operation().evaluate(arguments(stage, lane), out);
                for (int i = 0; i < out.length; i++) {
                    values.of(stage.first() + i)[lane] = out[i];
                }
            }
            values.work += 2 * values.width * stage.operation().cost(stage.size());
        }
    }

    public double value(int lane, Row row) {
        return values.at(row, lane);
    }

    /** Adds a multiple of a row to what a lane differentiates. */
    public void add(int lane, double weight, Row row) {
        weights.add(lane, weight, row);
    }

    public void differentiate() {
        for (int s = flat.stages.size() - 1; s >= 0; s--) {
            Stage stage = flat.stages.get(s);
            Kink kink = stage.operation().kink();
            for (int column = stage.first(); kink != null && column < stage.first() + stage.size(); column++) {
                if (weights.touched.get(column)) {
                    int slot = stage.argumentOf(column);
                    multiplyBySlope(kink, values.of(slot), weights.of(column), weights.touch(slot));
                }
            }
            for (int lane = 0; kink == null && lane < values.width; lane++) {
                pullBack(stage, lane);
            }
            wiring.bundles(stage, weights.touched).forEach(weights::addTransposed);
        }
    }

    /** After {@link #differentiate}, the lanes of the derivative in an input. */
    public double[] derivative(int j) {
        return weights.touch(j);
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return values.work + weights.work;
    }

    private void multiplyBySlope(Kink kink, double[] z, double[] factor, double[] product) {
        double middle = (1 + kink.leak()) / 2;
        for (int lane = 0, width = values.width; lane < width; lane++) {
            product[lane] = factor[lane] * (middle + Math.signum(z[lane]) * (1 - middle));
        }
    }

    private void pullBack(Stage stage, int lane) {
        double[][] in = arguments(stage, lane);
        double[] out = new double[stage.size()];
        double[] seeds = new double[stage.size()];
        for (int i = 0; i < out.length; i++) {
            out[i] = values.of(stage.first() + i)[lane];
            seeds[i] = weights.touch(stage.first() + i)[lane];
        }
        stage.operation().updateJacobian(in, out, jacobians[stage.index()]);
        Arrays.stream(in).forEach(argument -> Arrays.fill(argument, 0));
        jacobians[stage.index()].addTransposed(1, seeds, in);
        for (int input = 0, slot = stage.firstSlot(); input < in.length; input++) {
            for (double weight : in[input]) {
                weights.touch(slot++)[lane] = weight;
            }
        }
    }

    private double[][] arguments(Stage stage, int lane) {
        double[][] in = new double[stage.arguments().length][];
        for (int input = 0, slot = stage.firstSlot(); input < in.length; input++) {
            in[input] = new double[stage.arguments()[input].length];
            for (int i = 0; i < in[input].length; i++) {
                in[input][i] = values.of(slot++)[lane];
            }
        }
        return in;
    }
}
