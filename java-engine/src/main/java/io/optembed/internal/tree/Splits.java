package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.rewrite.Lowering;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The split binaries of a program, shared by all its trees: {@code z[c]} is 1 where an axis is in a cell up to
 * {@code c}. They ascend, and hold the axis between the ends of the cell where they step up.
 */
final class Splits {
    final Grid grid;
    private final Lowering into;
    private final Map<Axis, Row[]> binaries = new LinkedHashMap<>();

    Splits(Lowering into) {
        this.into = into;
        grid = new Grid(into.bounds, into.shared(Settled.class, () -> new Settled(into.bounds)));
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

    private static boolean isOwnBinary(Axis axis) {
        return axis.input >= 0 && axis.integer && axis.cells() == 2 && axis.high - axis.low == 1;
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
        boolean decoded = axis.input >= 0;
        double margin = decoded ? 0 : 2e-6 * range + 1e-6 * Math.max(Math.abs(axis.low), Math.abs(axis.high));
        double scale = 1 / Math.max(Math.min(1, range), 1e-6);
        RowSum above = new RowSum().add(scale, value);
        RowSum below = new RowSum().add(scale, value);
        for (int c = 0; c < z.length; c++) {
            above.add(scale * (axis.least(c + 1, margin) - axis.least(c, margin)), z[c]);
            below.add(scale * (axis.greatest(c + 1, margin) - axis.greatest(c, margin)), z[c]);
        }
        into.program.add(above.finish(0), scale * axis.least(z.length, margin), Double.POSITIVE_INFINITY);
        into.program.add(below.finish(0), Double.NEGATIVE_INFINITY, scale * axis.high);
    }
}
