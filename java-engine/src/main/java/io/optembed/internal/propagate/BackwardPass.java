package io.optembed.internal.propagate;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowBuilder;
import io.optembed.internal.relax.Relaxation;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Bounds rows from below by back-substitution (CROWN, Zhang et al. 2018), a row in each lane. Each output of a stage is
 * replaced by its lower or upper function, last stage first, until only inputs are left. Lanes may belong to different
 * domains, and those of one domain lie side by side.
 */
final class BackwardPass {
    private final Wiring wiring;
    private final Flat flat;
    final Lanes weights;
    private final List<RelaxedBounds> domains = new ArrayList<>();
    /** Where each domain's lanes begin, and then the number of lanes. */
    private final int[] starts;

    private @Nullable LaneRelaxations own;

    BackwardPass(Wiring wiring) {
        this.wiring = wiring;
        flat = wiring.flat;
        weights = new Lanes(wiring, Math.max(32, Math.min(Effort.CACHED_DOUBLES / (flat.slots + 1), 128)));
        starts = new int[weights.capacity + 1];
    }

    int capacity() {
        return weights.capacity;
    }

    /** Begins a pass with the domain of each lane. */
    @SuppressWarnings("ReferenceEquality")
    void start(RelaxedBounds[] ofLane, int lanes) {
        weights.clear(lanes);
        weights.touch(wiring.one);
        own = null;
        domains.clear();
        for (int lane = 0; lane < lanes; lane++) {
            if (lane == 0 || ofLane[lane] != ofLane[lane - 1]) {
                starts[domains.size()] = lane;
                domains.add(ofLane[lane]);
            }
        }
        starts[domains.size()] = lanes;
    }

    /** Begins a pass in which each lane has relaxations of its own. */
    void start(LaneRelaxations relaxations) {
        start(new RelaxedBounds[] {relaxations.common()}, 1);
        weights.clear(relaxations.width());
        weights.touch(wiring.one);
        own = relaxations;
        starts[1] = relaxations.width();
    }

    /** Adds a multiple of a slot to what a lane bounds. */
    void add(int lane, double weight, int slot) {
        weights.touch(slot)[lane] += weight;
    }

    void add(int lane, double weight, Row row) {
        weights.add(lane, weight, row);
        add(lane, weight * row.constant(), wiring.one);
    }

    /** Substitutes until only inputs are left. Every column keeps the weight that it had when its turn came. */
    void substitute() {
        BitSet touched = weights.touched;
        for (int before = flat.stages.size(); before > 0; ) {
            Stage next = flat.stages.get(before - 1);
            int column = touched.previousSetBit(next.first() + next.size() - 1);
            int slot = touched.previousSetBit(next.endSlot() - 1);
            before = Math.max(
                    column < flat.inputs.size ? -1 : flat.stageOf(column).index(),
                    slot < flat.columns ? -1 : flat.stageOf(slot).index());
            if (before >= 0) {
                passThrough(flat.stages.get(before));
            }
        }
    }

    private void passThrough(Stage stage) {
        BitSet touched = weights.touched;
        int[] slots = flat.dependence(stage);
        int end = stage.first() + stage.size();
        for (int column = touched.nextSetBit(stage.first()); column < end; column = touched.nextSetBit(column + 1)) {
            if (own != null && own.varies(column)) {
                own.replace(column, slots, column - stage.first(), weights);
                continue;
            }
            for (int d = 0; d < domains.size(); d++) {
                replace(
                        column,
                        domains.get(d).relaxation(stage),
                        column - stage.first(),
                        slots,
                        starts[d],
                        starts[d + 1]);
            }
            weights.work += 30 * domains.size() + 3 * weights.width;
        }
        wiring.bundles(stage, touched).forEach(weights::addTransposed);
    }

    private void replace(int column, Relaxation relaxation, int i, int[] slots, int from, int to) {
        double[] weight = weights.of(column);
        addLeast(weight, relaxation.lowerOffsets[i], relaxation.upperOffsets[i], wiring.one, from, to);
        for (int k = i * relaxation.arity; k < (i + 1) * relaxation.arity; k++) {
            addLeast(weight, relaxation.lowerSlopes[k], relaxation.upperSlopes[k], slots[k], from, to);
        }
    }

    /** Adds {@code weight * below} to a slot where the weight is positive, and {@code weight * above} elsewhere. */
    private void addLeast(double[] weight, double below, double above, int slot, int from, int to) {
        if (below != 0 || above != 0) {
            addLeast(weight, below, above, weights.touch(slot), from, to);
        }
    }

    private static void addLeast(double[] weight, double below, double above, double[] sum, int from, int to) {
        if (Double.isFinite(below - above)) {
            // Without a branch: the two parts are the weight and zero, in one order or the other, exactly.
            for (int lane = from; lane < to; lane++) {
                double positive = (weight[lane] + Math.abs(weight[lane])) * 0.5;
                sum[lane] += positive * below + (weight[lane] - positive) * above;
            }
        } else {
            for (int lane = from; lane < to; lane++) {
                sum[lane] += weight[lane] > 0 ? weight[lane] * below : weight[lane] < 0 ? weight[lane] * above : 0;
            }
        }
    }

    /** After {@link #substitute}, each lane's least value over its domain's box. */
    void least(double[] least) {
        System.arraycopy(weights.of(wiring.one), 0, least, 0, weights.width);
        BitSet touched = weights.touched;
        for (int j = touched.nextSetBit(0); j < flat.inputs.size; j = touched.nextSetBit(j + 1)) {
            if (own != null && own.varies(j)) {
                own.addLeast(j, weights, least);
                continue;
            }
            for (int d = 0; d < domains.size(); d++) {
                Bounds bounds = domains.get(d).bounds;
                addLeast(weights.of(j), bounds.lower(j), bounds.upper(j), least, starts[d], starts[d + 1]);
            }
            weights.work += 15 * domains.size() + 2 * weights.width;
        }
    }

    /** After {@link #substitute}, what a lane has found. An output with no arguments stays in it as an input does. */
    Minorant minorant(int lane, RelaxedBounds domain) {
        BitSet touched = weights.touched;
        RowBuilder below = new RowBuilder();
        RowBuilder losses = new RowBuilder();
        double constant = weights.of(wiring.one)[lane];
        double size = Math.abs(constant);
        double slopes = 0;
        Stage stage = null;
        for (int column = touched.nextSetBit(0); column < flat.columns; column = touched.nextSetBit(column + 1)) {
            double weight = weights.of(column)[lane];
            if (weight == 0) {
                continue;
            }
            size += Math.abs(weight * domain.bounds.box.middle(column));
            slopes += weight;
            if (column < flat.inputs.size) {
                below.add(column, weight);
                continue;
            }
            stage = stage != null && column < stage.first() + stage.size() ? stage : flat.stageOf(column);
            Relaxation relaxation = domain.relaxation(stage);
            int i = column - stage.first();
            if (relaxation.arity == 0) {
                below.add(column, weight);
                constant -= weight * (weight > 0 ? relaxation.lowerOffsets : relaxation.upperOffsets)[i];
            } else if (!relaxation.isExact(i)) {
                double loss = Math.abs(weight) * domain.gap(stage, i);
                losses.add(column, loss < Minorant.UNBOUNDED_LOSS ? Math.max(loss, 0) : Minorant.UNBOUNDED_LOSS);
            }
            weights.work += 30;
        }
        Row row = below.build(constant - Tolerances.ROUNDING / 100 * size);
        return new Minorant(
                Double.isFinite(row.constant() + slopes) ? row : Row.constant(Double.NEGATIVE_INFINITY),
                losses.build(0));
    }

    double work() {
        return weights.work;
    }
}
