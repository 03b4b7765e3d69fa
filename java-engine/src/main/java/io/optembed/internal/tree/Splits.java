package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.rewrite.Lowering;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The split binaries of a program, shared by all its trees: {@code z[c]} is 1 where an axis is in a cell up to
 * {@code c}. They ascend, and hold the axis between the ends of the cell where they step up.
 */
final class Splits {
    final Grid grid;
    private final Lowering into;
    private final double[] starts;
    private final Map<Axis, Row[]> binaries = new LinkedHashMap<>();

    Splits(Lowering into, Settled settled) {
        this.into = into;
        starts = into.flat.inputs.variables.stream()
                .flatMapToDouble(v -> Arrays.stream(v.start))
                .toArray();
        grid = new Grid(into.bounds, settled);
        grid.tracer.axes.forEach(axis -> binaries.put(axis, addBinaries(axis)));
        // A row may hold the outputs of stages that are not rewritten yet.
        into.atEnd(() -> binaries.forEach(this::link));
        into.onDecode(new Placement(into.bounds, binaries)::decode);
    }

    /** What is 1 where the axis is in one of the cells, given as pairs of the first and the last, and else 0. */
    Row within(Axis axis, int... cells) {
        Row[] z = binaries.getOrDefault(axis, new Row[0]);
        Row sum = Row.constant(0);
        for (int k = 0; k < cells.length; k += 2) {
            sum = sum.plus(1, cells[k + 1] == z.length ? Row.constant(1) : z[cells[k + 1]]);
            sum = cells[k] == 0 ? sum : sum.plus(-1, z[cells[k] - 1]);
        }
        return sum;
    }

    private Row[] addBinaries(Axis axis) {
        Row[] z = new Row[axis.cells() - 1];
        if (isOwnBinary(axis)) {
            return new Row[] {axis.row.scaled(-1, axis.high)};
        }
        int start = axis.cellOf(into.startOf(axis.row));
        for (int c = 0; c < z.length; c++) {
            z[c] = Row.of(into.addBinary(start <= c));
            if (c > 0) {
                into.program.add(z[c].plus(-1, z[c - 1]), 0, Double.POSITIVE_INFINITY);
            }
        }
        return z;
    }

    /** A factor for rows that hold values of this size. Prices per unit of a value in the millions vanish in tolerances. */
    static double shrinkage(double size) {
        return size < 1e4 ? 1 : Math.scalb(1.0, 6 - Math.getExponent(size));
    }

    private static boolean isOwnBinary(Axis axis) {
        return axis.input >= 0 && axis.integer && axis.cells() == 2 && axis.high - axis.low == 1;
    }

    /** -1 or 1 where the user's start, or a number of few digits, lies just below or above a cut, and else 0. */
    private int likelySide(Axis axis, double cut, double margin) {
        double start = axis.input < 0 ? Double.NaN : starts[axis.input];
        if (Math.abs(start - cut) <= margin) {
            return start <= cut ? -1 : 1;
        }
        double round = Math.abs(cut) <= 1e-30
                ? 0
                : new BigDecimal(cut).round(new MathContext(5)).doubleValue();
        return Math.abs(round - cut) > Math.min(margin, 2e-7 * Math.abs(cut) + 1e-30) ? 0 : round <= cut ? -1 : 1;
    }

    private void link(Axis axis, Row[] z) {
        Row value = into.image(axis.row);
        if (z.length == 0 || isOwnBinary(axis)) {
            if (axis.input < 0) { // Branches were dropped by its bounds, which may rest on the constraints.
                into.program.add(value, axis.low, axis.high);
            }
            return;
        }
        double range = axis.high - axis.low;
        // Decoding moves an input into its cell. Anything else must be there despite the solver's tolerances.
        boolean decoded = axis.input >= 0 && !into.isExact();
        double size = Math.max(Math.abs(axis.greatest(0)), Math.abs(axis.greatest(z.length - 1)));
        // Bounds far beyond the cuts would make for a margin that swallows whole cells.
        double margin = decoded ? 0 : 2e-6 * Math.min(range, 10 * Math.max(size, 1)) + 1e-6 * size;
        boolean affine = axis.row.columns()[axis.row.size() - 1] < into.flat.inputs.size;
        double[] least = new double[axis.cells()];
        double[] greatest = new double[axis.cells()];
        least[0] = axis.low;
        greatest[z.length] = axis.high;
        for (int c = 0; c < z.length; c++) {
            // The side on which the user is likely to fix a value gives up only what rounding needs.
            int side = affine && margin > 0 ? likelySide(axis, axis.greatest(c), margin) : 0;
            greatest[c] = axis.greatest(c, side < 0 ? 1e-4 * margin : margin);
            least[c + 1] = axis.least(c + 1, side > 0 ? 1e-4 * margin : margin);
        }
        double scale = decoded && !axis.integer && range > 1
                ? shrinkage(Math.min(range, size))
                : 1 / Math.max(Math.min(1, range), 1e-6);
        RowSum above = new RowSum().add(scale, value);
        RowSum below = new RowSum().add(scale, value);
        for (int c = 0; c < z.length; c++) {
            above.add(scale * (least[c + 1] - least[c]), z[c]);
            below.add(scale * (greatest[c + 1] - greatest[c]), z[c]);
        }
        into.program.add(above.finish(0), scale * least[z.length], Double.POSITIVE_INFINITY);
        into.program.add(below.finish(0), Double.NEGATIVE_INFINITY, scale * axis.high);
    }
}
