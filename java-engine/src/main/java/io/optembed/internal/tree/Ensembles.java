package io.optembed.internal.tree;

import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Monotonicity;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Intervals;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Cut;
import io.optembed.internal.search.Split;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The trees of a problem as the search sees them. A threshold is a cut of an axis's slot. In {@link #flat}, a forest's
 * stage has no relaxation of its own: the {@link EnsembleBounder} gives its outputs their ranges.
 */
public final class Ensembles {

    /** A column that is an axis or a function of one, such as a distance: its range on each cell. */
    record AxisFunction(int axis, Box ranges) {}

    /** Stands for a forest, whose arguments are now those of its axes that are not inputs. */
    private record Leaves() implements Operation {
        @Override
        public void evaluate(double[][] in, double[] out) {
            throw new IllegalStateException("A forest is evaluated by its own node");
        }

        @Override
        public Matrix dependence(int size) {
            return Matrix.Sparse.diagonal(size, 0);
        }

        @Override
        public boolean isDiscrete() {
            return true;
        }

        @Override
        public boolean isPiecewiseLinear() {
            return true;
        }
    }

    public final Flat flat;

    final List<Axis> axes;
    final List<LeafTable> tables = new ArrayList<>();
    final Map<Integer, AxisFunction> functions = new HashMap<>();

    /** For each axis. */
    private final int[] slots;

    /** The bounds' problem has no linear leaves: it is expanded. */
    public Ensembles(Bounds bounds) {
        Flat given = bounds.flat;
        List<Stage> forests = given.stages.stream()
                .filter(stage -> stage.operation() instanceof Forest)
                .toList();
        Grid grid = forests.isEmpty() ? null : new Grid(bounds, new Settled(bounds));
        axes = grid == null ? List.of() : grid.axes;
        // An axis becomes an argument of the first forest that comes after all of its columns.
        Map<Integer, List<Axis>> inner = axes.stream()
                .filter(axis -> axis.input < 0)
                .collect(Collectors.groupingBy(axis -> forests.stream()
                        .filter(stage -> stage.first() > axis.row.columns()[axis.row.size() - 1])
                        .findFirst()
                        .orElseThrow()
                        .index()));
        flat = forests.isEmpty()
                ? given
                : given.withStages(stage -> stage.operation() instanceof Forest
                        ? stage.with(
                                new Leaves(),
                                inner.getOrDefault(stage.index(), List.of()).stream()
                                        .map(axis -> axis.row)
                                        .toArray(Row[]::new))
                        : stage);
        slots = axes.stream().mapToInt(axis -> axis.input).toArray();
        inner.forEach((stage, own) -> IntStream.range(0, own.size())
                .forEach(k -> slots[own.get(k).number] = flat.stages.get(stage).firstSlot() + k));
        axes.stream()
                .filter(axis -> axis.input >= 0)
                .forEach(axis -> functions.put(axis.input, new AxisFunction(axis.number, axis.ranges(1, 0))));
        if (grid != null) {
            Monotonicity monotonicity = new Monotonicity(given.problem, given.tape, Intervals.of(given.tape));
            forests.forEach(stage -> grid.samples(stage).forEach(sample -> addTables(sample, monotonicity)));
            Arrays.stream(flat.objective.columns()).forEach(column -> tabulate(column, grid.settled));
        }
    }

    public boolean isEmpty() {
        return tables.isEmpty();
    }

    /** The leaves that it keeps track of. */
    public double leaves() {
        return tables.stream().mapToDouble(table -> table.size).sum();
    }

    /** The bounds of {@link #flat}, from those of the problem that this was made from. */
    public Bounds bounds(Bounds given) {
        Bounds bounds = new Bounds(flat).narrowTo(given);
        for (int a = 0; a < slots.length; a++) {
            bounds.narrow(slots[a], axes.get(a).low, axes.get(a).high);
        }
        return bounds;
    }

    /** The cells that some bounds meet. */
    Cells cells(Bounds bounds) {
        Cells cells = new Cells(new int[slots.length], new int[slots.length]);
        for (int a = 0; a < slots.length; a++) {
            Axis axis = axes.get(a);
            double low = bounds.lower(slots[a]);
            double high = bounds.upper(slots[a]);
            cells.first()[a] = axis.cellOf(axis.integer ? Math.ceil(low - Tolerances.FEASIBILITY) : low);
            cells.last()[a] = Math.max(
                    cells.first()[a], axis.cellOf(axis.integer ? Math.floor(high + Tolerances.FEASIBILITY) : high));
        }
        return cells;
    }

    /** Holds an axis in a run of its cells. */
    Cut cut(int a, int first, int last) {
        Axis axis = axes.get(a);
        return new Cut(
                slots[a],
                first == 0 ? Double.NEGATIVE_INFINITY : axis.least(first),
                last == axis.cells() - 1 ? Double.POSITIVE_INFINITY : axis.greatest(last));
    }

    /** At the threshold above a cell. */
    Split split(int a, int cell, double gain, boolean lowerFirst) {
        Split.Needs needs = axes.get(a).input >= 0 ? Split.Needs.BOUND : Split.Needs.INNER_RANGE;
        return Split.of(
                gain, needs, cut(a, 0, cell), cut(a, cell + 1, axes.get(a).cells() - 1), lowerFirst);
    }

    /** A zero for each cell of each axis, and for one past its last. */
    double[][] perCell() {
        return axes.stream().map(axis -> new double[axis.cells() + 1]).toArray(double[][]::new);
    }

    /** An output is bounded from the sides that the objective or a constraint pushes it towards. */
    private void addTables(Grid.Sample sample, Monotonicity monotonicity) {
        for (int output = 0; output < sample.forest.bias().length; output++) {
            for (int sign : new int[] {1, -1}) {
                if (monotonicity.pushes(sample.stage.node(), sample.column(output) - sample.stage.first(), -sign)) {
                    tables.add(new LeafTable(sample, output, sign));
                }
            }
        }
    }

    private void tabulate(int column, Settled settled) {
        Stage stage = column < flat.inputs.size ? null : flat.stageOf(column);
        if (stage == null || stage.arguments().length != 1 || flat.dependence(stage).length != stage.size()) {
            return;
        }
        Row line = settled.folded(flat.argument(flat.dependence(stage)[column - stage.first()]));
        AxisFunction input =
                line.size() == 1 && line.columns()[0] < flat.inputs.size ? functions.get(line.columns()[0]) : null;
        if (input != null) {
            Box ranges = Box.unbounded(input.ranges.size());
            stage.operation().bound(new Box[] {axes.get(input.axis).ranges(line.values()[0], line.constant())}, ranges);
            functions.put(column, new AxisFunction(input.axis, ranges));
        }
    }
}
