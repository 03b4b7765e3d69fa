package io.optembed.internal.propagate;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Raises the bounds of a batch of {@link Lagrangian}s by gradient ascent on their slopes and prices. Each step is one
 * backward pass, which gives a valid bound, and one pass forward to the point that reaches it, which gives the gradient.
 * The limit is the bound of the {@link LpRelaxation}. One thread at a time may use an instance.
 */
public final class DualAscent {
    private static final int[] NO_SLOTS = {};

    private final Wiring wiring;
    private final Flat flat;
    private final Run run;
    private final BackwardPass backward;
    private final LaneRelaxations relaxations;
    private final Lanes values;
    /** The inputs' mean over the last steps. */
    private final Lanes points;

    private final Map<Integer, LowerSlope> made = new HashMap<>();
    private final List<LowerSlope> slopes = new ArrayList<>();
    private final BitSet priced = new BitSet();
    private final double[] least;
    private List<Lagrangian> lanes = List.of();
    private double work;

    public DualAscent(Wiring wiring, Run run) {
        this.wiring = wiring;
        this.run = run;
        flat = wiring.flat;
        backward = new BackwardPass(wiring);
        relaxations = new LaneRelaxations(wiring, capacity());
        values = new Lanes(wiring, capacity());
        points = new Lanes(wiring, capacity());
        least = new double[capacity()];
    }

    /** The most lanes in a batch. */
    public int capacity() {
        return backward.capacity();
    }

    /** Takes so many steps, or until every bound is enough, and ends at the best that each lane has met. Returns false, with nothing to read, if the run stops. */
    public boolean ascend(List<Lagrangian> batch, int steps) {
        if (run.stopped()) {
            return false;
        }
        lanes = batch;
        priced.clear();
        batch.forEach(lane -> lane.markColumns(priced));
        relaxations.load(batch.stream().map(lane -> lane.domain).toArray(RelaxedBounds[]::new));
        substitute();
        startSlopes();
        points.clear(batch.size());
        boolean[] better = new boolean[batch.size()];
        for (int step = 0; !run.stopped(); step++) {
            substitute();
            boolean done = true;
            for (int lane = 0; lane < better.length; lane++) {
                better[lane] = batch.get(lane).note(least[lane]);
                done &= batch.get(lane).bound > batch.get(lane).enough;
            }
            slopes.forEach(slope -> slope.keep(better, better.length));
            if (step > 0 && (step >= steps || done)) {
                break;
            }
            evaluate(2.0 / (step + 2));
            if (step == 0) {
                scalePrices();
            }
            Adam adam = new Adam(step);
            slopes.forEach(slope -> slope.step(backward.weights, values, adam));
            for (int lane = 0; lane < better.length; lane++) {
                batch.get(lane).step(values, lane, adam);
            }
        }
        if (run.stopped()) {
            return false;
        }
        slopes.forEach(slope -> slope.takeBest(better.length));
        batch.forEach(Lagrangian::takeBest);
        substitute();
        work += batch.size() * (2.0 * flat.slots + 60.0 * slopes.size());
        return true;
    }

    private void substitute() {
        backward.start(relaxations);
        for (int column = priced.nextSetBit(0); column >= 0; column = priced.nextSetBit(column + 1)) {
            backward.weights.touch(column);
        }
        for (int lane = 0; lane < lanes.size(); lane++) {
            lanes.get(lane).addTo(backward, lane);
        }
        backward.substitute();
        backward.least(least);
    }

    /** Of the ReLUs that the lanes depend on. */
    private void startSlopes() {
        slopes.clear();
        BitSet touched = backward.weights.touched;
        for (int column = touched.nextSetBit(flat.inputs.size);
                column < flat.columns;
                column = touched.nextSetBit(column + 1)) {
            Stage stage = flat.stageOf(column);
            Kink kink = stage.operation().kink();
            if (kink != null && relaxations.varies(column)) {
                LowerSlope slope = made.computeIfAbsent(
                        column,
                        key -> new LowerSlope(key, stage.argumentOf(key), kink.leak(), relaxations.lowerSlopes(key)));
                for (int lane = 0; lane < lanes.size(); lane++) {
                    slope.start(
                            lane,
                            lanes.get(lane).domain.bounds,
                            lanes.get(lane).start.slopes()[slope.slot - flat.columns]);
                }
                slopes.add(slope);
            }
        }
    }

    /** Finds the point at which the last pass reaches its bound, and moves the means towards it by a share. */
    private void evaluate(double share) {
        Lanes weights = backward.weights;
        BitSet touched = weights.touched;
        values.clear(weights.width);
        Arrays.fill(values.touch(wiring.one), 1);
        for (int j = touched.nextSetBit(0); j < flat.inputs.size; j = touched.nextSetBit(j + 1)) {
            relaxations.evaluate(j, NO_SLOTS, 0, weights, values);
            blend(points.touch(j), values.of(j), share);
        }
        for (Stage stage : flat.stages) {
            wiring.bundles(stage, touched).forEach(bundle -> values.addProduct(bundle, touched));
            int[] slots = flat.dependence(stage);
            int end = stage.first() + stage.size();
            for (int column = touched.nextSetBit(stage.first());
                    column < end;
                    column = touched.nextSetBit(column + 1)) {
                relaxations.evaluate(column, slots, column - stage.first(), weights, values);
            }
        }
        slopes.forEach(slope -> blend(slope.arguments, values.of(slope.slot), share));
    }

    private void blend(double[] mean, double[] value, double share) {
        for (int lane = 0, width = values.width; lane < width; lane++) {
            mean[lane] += share * (value[lane] - mean[lane]);
        }
    }

    private void scalePrices() {
        BitSet touched = backward.weights.touched;
        for (int lane = 0; lane < lanes.size(); lane++) {
            Lagrangian each = lanes.get(lane);
            double spread = 0;
            for (int j = touched.nextSetBit(0);
                    j < flat.inputs.size && each.hasPrices();
                    j = touched.nextSetBit(j + 1)) {
                spread += Math.abs(backward.weights.of(j)[lane]) * each.domain.bounds.box.width(j);
            }
            each.scale(backward.weights, lane, spread);
        }
    }

    /** After {@link #ascend}, a lane's bound, before any padding against rounding. */
    public double least(int lane) {
        return least[lane];
    }

    /** After {@link #ascend}. A ReLU loses where its chord is used, by how far that is from it near the optimum. */
    public Minorant minorant(int lane) {
        Bounds bounds = lanes.get(lane).domain.bounds;
        Minorant found = backward.minorant(lane, lanes.get(lane).domain);
        Row losses = found.losses();
        for (int k = 0; k < losses.size(); k++) {
            LowerSlope slope = made.get(losses.columns()[k]);
            if (slope != null) {
                double low = bounds.lower(slope.slot);
                double high = bounds.upper(slope.slot);
                double z = bounds.box.clip(slope.slot, slope.arguments[lane]);
                double weight = backward.weights.of(slope.column)[lane];
                double nearness = z < 0 ? 1 - z / low : 1 - z / high;
                double loss = (1 - slope.leak)
                        * bounds.height(slope.slot)
                        * (weight < 0 ? -weight * (nearness + 0.05) : weight * 1e-3);
                losses.values()[k] = Double.isFinite(loss) ? loss : losses.values()[k];
            }
        }
        return found;
    }

    /** After {@link #ascend}, writes inputs near the relaxation's optimum. */
    public void point(int lane, double[] inputs) {
        Bounds bounds = lanes.get(lane).domain.bounds;
        for (int j = 0; j < inputs.length; j++) {
            double mean = points.touched.get(j) ? points.of(j)[lane] : Double.NaN;
            inputs[j] = Double.isFinite(mean) ? bounds.box.clip(j, mean) : bounds.centre(j);
        }
    }

    public Multipliers multipliers(int lane) {
        float[] found = lanes.get(lane).start.slopes().clone();
        slopes.forEach(slope -> found[slope.slot - flat.columns] = (float) slope.slope(lane));
        return lanes.get(lane).multipliers(found);
    }

    /**
     * After all else has been read: each lane's bound were one unstable ReLU of its own active, or inactive.
     *
     * @param columns for each lane, that ReLU's output, or -1
     */
    public double[] tryFixing(int[] columns, boolean active) {
        double[] before = new double[columns.length];
        for (int lane = 0; lane < columns.length; lane++) {
            LowerSlope slope = made.get(columns[lane]);
            if (slope != null) {
                before[lane] = slope.slope(lane);
                relaxations.fix(slope.column, lane, active ? 1 : slope.leak);
            }
        }
        substitute();
        for (int lane = 0; lane < columns.length; lane++) {
            if (made.containsKey(columns[lane])) {
                relaxations.restore(columns[lane], lane);
                relaxations.lowerSlopes(columns[lane])[lane] = before[lane];
            }
        }
        return Arrays.copyOf(least, columns.length);
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work + backward.work() + values.work;
    }

    /** After {@link #ascend}: adds, for each ReLU's argument, a multiple of what a lane loses by a unit of its height. */
    public void addChordWeights(int lane, double factor, float[] sum) {
        for (LowerSlope slope : slopes) {
            sum[slope.slot - flat.columns] +=
                    (float) (factor * Math.max(0, -backward.weights.of(slope.column)[lane]));
        }
    }
}
