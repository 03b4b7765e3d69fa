package io.optembed.internal.propagate;

import io.optembed.internal.lp.Lp;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.relax.Relaxation;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The linear relaxation of a flat problem within its bounds, with fixed inputs and stable ReLUs multiplied out. An unstable ReLU of {@code z} has a column for its positive part {@code p}, which lies over 0 and {@code z} and under the
 * chord, and is exact once {@code p} or {@code p - z} is held at zero. Any other output lies between the functions of its relaxation, taken at three points.
 */
public final class LpRelaxation {
    /**
     * An unstable ReLU of the argument {@code z}.
     *
     * @param column its output
     * @param positive the program's column for {@code p}
     * @param negative the constraint on {@code n = p - z}
     * @param triangle the constraint of its chord, or -1
     */
    public record Neuron(int column, int slot, Row argument, int positive, int negative, int triangle) {
        /** Holds its argument in a range. */
        public void restrict(Lp lp, double low, double high) {
            lp.setBounds(positive, Math.max(low, 0), Math.max(high, 0));
            lp.setRange(negative, Math.max(-high, 0), Math.max(-low, 0));
        }
    }

    /** Any other output that is not exact: how far apart its functions are, and their constraints. */
    public record Enclosure(int column, double gap, int[] constraints) {}

    public final Program program = new Program();
    public final List<Neuron> neurons = new ArrayList<>();
    public final List<Enclosure> enclosures = new ArrayList<>();

    /** For each flat column, the program's column that is its own, or -1. */
    public final int[] own;

    /** The multiply-adds that building it took. */
    public double work;

    private final Flat flat;
    private final Row[] images;
    private final RowSum sum = new RowSum();

    /** Holds what the wanted rows and the imposed ranges depend on, but not those rows themselves. */
    public LpRelaxation(RelaxedBounds relaxed, List<Row> wanted) {
        Bounds bounds = relaxed.bounds;
        flat = bounds.flat;
        images = new Row[flat.columns];
        own = new int[flat.columns];
        Arrays.fill(own, -1);
        BitSet needed = needed(bounds, wanted);
        for (int j = needed.nextSetBit(0); j >= 0 && j < flat.inputs.size; j = needed.nextSetBit(j + 1)) {
            addColumn(j, bounds);
        }
        for (Stage stage : flat.stages) {
            Kink kink = stage.operation().kink();
            if (kink == null) {
                addEnclosures(stage, relaxed, needed);
            }
            for (int slot = stage.firstSlot(), end = stage.endSlot(); slot < end; slot++) {
                int column = stage.outputOf(slot);
                if (kink != null && needed.get(column)) {
                    images[column] = addKink(column, slot, kink, bounds);
                } else if (bounds.imposed.get(slot)) {
                    impose(image(flat.argument(slot)), slot, bounds);
                }
            }
        }
    }

    /** With an objective and its limits in the program. */
    public static LpRelaxation of(RelaxedBounds relaxed, Objective objective) {
        List<Row> rows = objective.rows();
        LpRelaxation relaxation = new LpRelaxation(relaxed, rows);
        objective.addTo(relaxation.program, rows.stream().map(relaxation::image).toList());
        return relaxation;
    }

    /** About the cells of its dense tableau: two constraints and a column for each unstable ReLU. */
    public static double cells(double inputs, double unstable) {
        return 2 * unstable * (inputs + unstable);
    }

    /** A row over flat columns as a row over the program's. */
    public Row image(Row flatRow) {
        for (int column : flatRow.columns()) {
            work += 20 + 6 * images[column].size();
        }
        return sum.substitute(flatRow, images);
    }

    /** Narrows a linear program of this relaxation to bounds that lie inside those it was made from. */
    public void restrict(Lp lp, Bounds bounds) {
        for (int column = 0; column < own.length; column++) {
            if (own[column] >= 0) {
                lp.setBounds(own[column], bounds.lower(column), bounds.upper(column));
            }
        }
        for (Neuron neuron : neurons) {
            neuron.restrict(lp, bounds.lower(neuron.slot), bounds.upper(neuron.slot));
        }
    }

    /** Writes the inputs at a point of the program. Those that it does not hold lie in the middle of the bounds. */
    public void decode(double[] point, Bounds bounds, double[] inputs) {
        for (int j = 0; j < flat.inputs.size; j++) {
            inputs[j] = own[j] < 0 ? bounds.centre(j) : point[own[j]];
        }
    }

    private BitSet needed(Bounds bounds, List<Row> wanted) {
        BitSet needed = new BitSet();
        wanted.forEach(row -> mark(row, needed));
        for (int s = flat.stages.size() - 1; s >= 0; s--) {
            Stage stage = flat.stages.get(s);
            int[] slots = flat.dependence(stage);
            int arity = slots.length / stage.size();
            Kink kink = stage.operation().kink();
            for (int k = 0; k < slots.length; k++) {
                boolean off = kink != null && kink.leak() == 0 && bounds.sign(slots[k]) == Bounds.Sign.NEGATIVE;
                if (needed.get(stage.first() + k / arity) && !off) {
                    needed.set(slots[k]);
                }
            }
            int[] last = {};
            for (int slot = stage.firstSlot(), end = stage.endSlot(); slot < end; slot++) {
                Row row = flat.argument(slot);
                if ((needed.get(slot) || bounds.imposed.get(slot)) && !Arrays.equals(row.columns(), last)) {
                    mark(row, needed);
                    last = row.columns();
                }
            }
        }
        return needed;
    }

    private static void mark(Row row, BitSet needed) {
        for (int column : row.columns()) {
            needed.set(column);
        }
    }

    private void addColumn(int column, Bounds bounds) {
        if (bounds.box.width(column) > 0) {
            own[column] = program.addColumn(bounds.lower(column), bounds.upper(column), false, Double.NaN);
        }
        images[column] = own[column] < 0 ? Row.constant(bounds.lower(column)) : Row.of(own[column]);
    }

    private void impose(Row z, int slot, Bounds bounds) {
        double slack = Tolerances.LP_ROUNDING * Math.min(1, bounds.box.width(slot));
        if (z.least(program.lower(), program.upper()) < bounds.lower(slot) - slack
                || z.greatest(program.lower(), program.upper()) > bounds.upper(slot) + slack) {
            program.add(z, bounds.lower(slot), bounds.upper(slot));
        }
    }

    private Row addKink(int column, int slot, Kink kink, Bounds bounds) {
        Bounds.Sign sign = bounds.sign(slot);
        double slope = sign == Bounds.Sign.NEGATIVE ? kink.leak() : 1;
        Row z = slope != 0 || bounds.imposed.get(slot) ? image(flat.argument(slot)) : Row.constant(0);
        if (sign != Bounds.Sign.UNSTABLE) {
            if (bounds.imposed.get(slot)) {
                impose(z, slot, bounds);
            }
            return slope == 0 ? Row.constant(0) : slope == 1 ? z : z.scaled(slope, 0);
        }
        double low = bounds.lower(slot);
        double high = bounds.upper(slot);
        int positive = program.addColumn(0, high, false, Double.NaN);
        Row p = Row.of(positive);
        int negative = program.add(p.plus(-1, z), 0, -low);
        double chord = high / (high - low);
        int triangle = Double.isFinite(high - low)
                ? program.add(p.plus(-chord, z), Double.NEGATIVE_INFINITY, -chord * low)
                : -1;
        neurons.add(new Neuron(column, slot, z, positive, negative, triangle));
        return kink.leak() == 0 ? p : p.scaled(1 - kink.leak(), 0).plus(kink.leak(), z);
    }

    private void addEnclosures(Stage stage, RelaxedBounds relaxed, BitSet needed) {
        int[] outputs = IntStream.range(0, stage.size())
                .filter(i -> needed.get(stage.first() + i))
                .toArray();
        if (outputs.length == 0) {
            return;
        }
        int[] slots = flat.dependence(stage);
        Row[] arguments = new Row[stage.endSlot() - stage.firstSlot()];
        Arrays.setAll(
                arguments,
                k -> needed.get(stage.firstSlot() + k) ? image(flat.argument(stage.firstSlot() + k)) : Row.constant(0));
        Row[] ofSlopes = Arrays.stream(slots)
                .mapToObj(slot -> arguments[slot - stage.firstSlot()])
                .toArray(Row[]::new);
        Map<Integer, List<Row>> planes = new LinkedHashMap<>();
        double[] gaps = new double[stage.size()];
        for (int side : relaxed.focus == null ? new int[] {0, -1, 1} : new int[] {0, RelaxedBounds.FOCUS}) {
            Relaxation relaxation = relaxed.relax(stage, side);
            for (int i : outputs) {
                int column = stage.first() + i;
                Row below = function(relaxation.lowerSlopes, relaxation.lowerOffsets[i], i, relaxation.arity, ofSlopes);
                if (side == 0 && relaxation.isExact(i)) {
                    images[column] = below;
                } else if (side == 0) {
                    addColumn(column, relaxed.bounds);
                    planes.put(i, new ArrayList<>());
                    gaps[i] = relaxed.gap(stage, i);
                }
                List<Row> rows = planes.get(i);
                if (rows != null) {
                    Row above =
                            function(relaxation.upperSlopes, relaxation.upperOffsets[i], i, relaxation.arity, ofSlopes);
                    addPlane(below, below.plus(-1, images[column]), rows);
                    addPlane(above, images[column].plus(-1, above), rows);
                }
            }
        }
        planes.forEach((i, rows) -> enclosures.add(new Enclosure(
                stage.first() + i,
                gaps[i],
                rows.stream()
                        .mapToInt(row -> program.add(row, Double.NEGATIVE_INFINITY, 0))
                        .toArray())));
    }

    private static void addPlane(Row function, Row excess, List<Row> rows) {
        if (function.size() > 0
                && rows.stream()
                        .noneMatch(row ->
                                row.constant() == excess.constant() && Arrays.equals(row.values(), excess.values()))) {
            rows.add(excess);
        }
    }

    private Row function(double[] slopes, double offset, int i, int arity, Row[] arguments) {
        for (int k = i * arity; k < (i + 1) * arity; k++) {
            sum.add(slopes[k], arguments[k]);
            work += 100 + 10 * arguments[k].size();
        }
        return sum.finish(offset);
    }
}
