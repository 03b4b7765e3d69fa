package io.optembed.internal.local;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Extent;
import io.optembed.internal.problem.Magnitudes;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The units in which Ipopt sees a problem. Its tolerances are absolute, and it only ever scales functions down. So with an
 * objective in billionths every point looks optimal to it, with inputs in the millions every slope looks like zero, and
 * with inputs in the millionths every bound looks active.
 *
 * <p>Units are powers of two, which round nothing. Whatever is of an ordinary size keeps the unit 1 and the origin 0.
 */
final class NlpUnits {
    private static final double SMALL = 1e-2;
    private static final double LARGE = 1e3;

    /** Anything less is a plateau, and no choice of units. */
    private static final double FLAT = 1e-30;

    final double objective;
    final double[] columns;
    final double[] columnOrigins;
    final double[] rows;
    final double[] rowOrigins;

    private final SmoothNlp nlp;
    private final double[] point;
    private final double share;

    /** The range of each free variable, and 0 in the other columns. */
    private final double[] widths;

    private final Magnitudes magnitudes;

    /** The first row of each condition, and then the number of rows. */
    private final int[] firstRows;

    /** Measured at {@code x}; see {@link Magnitudes} for {@code share}. The objective's unit is {@code coarsest} at most. */
    NlpUnits(SmoothNlp nlp, double[] x, double share, double coarsest) {
        this.nlp = nlp;
        this.share = share;
        point = x.clone();
        Problem problem = nlp.problem;
        Extent extent = new Extent(problem);
        magnitudes = new Magnitudes(
                new Values(Tape.intended(problem.outputs())).at(new Point(nlp.layout, x)::of), extent, share);
        columns = new double[nlp.layout.size];
        columnOrigins = new double[columns.length];
        rows = new double[nlp.constraintLower().length];
        rowOrigins = new double[rows.length];
        Arrays.fill(columns, 1);
        Arrays.fill(rows, 1);
        double spread = magnitudes.spread(problem.objective(), 0);
        double rounding = 1e-10 * magnitudes.largestTerm(problem.objective(), 0);
        objective = spread == 0 ? 1 : unit(Math.min(1, Math.max(Math.min(spread, coarsest), rounding)));
        firstRows = new int[problem.constraints().size() + 1];
        for (int k = 0; k + 1 < firstRows.length; k++) {
            Condition condition = problem.constraints().get(k);
            firstRows[k + 1] = firstRows[k] + condition.node.size;
            for (int i = 0; condition.defines == null && i < condition.node.size; i++) {
                measureRequirement(condition, i, firstRows[k] + i);
            }
        }
        widths = new double[columns.length];
        problem.variables().stream().filter(v -> v.intended() == null).forEach(v -> measureFree(v, extent.of(v)));
        Slopes slopes = new Slopes(nlp, point);
        measureDefined(slopes);
        widen(slopes);
    }

    boolean areOrdinary() {
        return objective == 1
                && Stream.of(columns, rows).flatMapToDouble(Arrays::stream).allMatch(unit -> unit == 1)
                && Stream.of(columnOrigins, rowOrigins)
                        .flatMapToDouble(Arrays::stream)
                        .allMatch(origin -> origin == 0);
    }

    /** Whether these were measured over so much more than the neighbourhood of {@code x} that they may be too coarse. */
    boolean mayBeCoarseAt(double[] x) {
        return IntStream.range(0, widths.length)
                .anyMatch(
                        j -> Magnitudes.radius(point[j], widths[j], share) > 4 * Magnitudes.radius(x[j], widths[j], 0));
    }

    /** What Ipopt's tolerance is relative to in a solve from {@code x}: it scales an objective down that is steep there. */
    double objectiveFrom(double[] x) {
        double[] gradient = new double[x.length];
        nlp.gradient(x, gradient);
        return Slopes.unitSeen(gradient, objective, columns);
    }

    /** Near that, but without a derivative, and seldom less. */
    double objectiveAtMost() {
        return Math.max(objective, magnitudes.spread(nlp.problem.objective(), 0));
    }

    /** Whether some unit is far below the other's. */
    boolean areFinerThan(NlpUnits other) {
        return 16 * objective < other.objective
                || IntStream.range(0, columns.length).anyMatch(j -> 16 * columns[j] < other.columns[j])
                || IntStream.range(0, rows.length).anyMatch(i -> 16 * rows[i] < other.rows[i]);
    }

    private void measureRequirement(Condition condition, int i, int row) {
        double value = magnitudes.value(condition.node, i);
        double low = condition.range.lower()[i];
        double high = condition.range.upper()[i];
        double limit = Math.abs(value - low) < Math.abs(value - high) ? low : high;
        if (Double.isFinite(value - limit)) {
            // A row that barely moves, but lies far from its limit, is saturated and not small.
            double size = Math.max(magnitudes.size(condition.node, i, limit), Math.min(1, Math.abs(value - limit)));
            rows[row] = unit(size, Math.max(Math.abs(limit), magnitudes.largestTerm(condition.node, i)));
            rowOrigins[row] = Math.abs(limit) > LARGE * rows[row] ? limit : 0;
        }
    }

    private void measureFree(Variable variable, Box box) {
        for (int i = 0, j = nlp.layout.first(variable); i < variable.size(); i++, j++) {
            widths[j] = box.width(i);
            if (widths[j] > 0) {
                columns[j] = unit(Math.min(1, widths[j]));
                columnOrigins[j] = Math.abs(box.middle(i)) > LARGE * widths[j] ? box.middle(i) : 0;
            }
        }
    }

    /** From the last layer back, since a value that barely varies is small only if those that use it are that sensitive. */
    private void measureDefined(Slopes slopes) {
        List<Condition> constraints = nlp.problem.constraints();
        IdentityHashMap<Variable, Integer> definitions = new IdentityHashMap<>();
        for (int k = 0; k < constraints.size(); k++) {
            Variable defined = constraints.get(k).defines;
            if (defined != null) {
                definitions.put(defined, firstRows[k]);
            }
        }
        List<Variable> variables = nlp.layout.variables;
        for (int k = variables.size() - 1; k >= 0; k--) {
            Variable variable = variables.get(k);
            Node node = variable.intended();
            // One side of a kink is often zero, but is of its argument's size.
            node = node != null && node.operation instanceof Relu ? node.inputs[0] : node;
            for (int i = 0, j = nlp.layout.first(variable); node != null && i < variable.size(); i++, j++) {
                double spread = magnitudes.spread(node, i);
                double term = magnitudes.largestTerm(node, i);
                double size = spread >= SMALL
                        ? Math.min(spread, Math.max(1, term))
                        : Math.min(1, Math.max(spread, 1 / slopes.steepest(j, objective, rows)));
                columns[j] = unit(size, term);
                columnOrigins[j] = Math.abs(point[j]) > LARGE * Math.max(spread, columns[j]) ? point[j] : 0;
                Integer first = definitions.get(variable);
                if (first != null) {
                    rows[first + i] = columns[j];
                }
            }
        }
    }

    /**
     * A wide range alone is no reason for a large unit, since it may only be a loose bound: the objective or some array
     * of constraints must also barely move with the variable.
     */
    private void widen(Slopes slopes) {
        double[] sizes = new double[columns.length];
        Arrays.setAll(sizes, j -> {
            double width = widths[j] > 0 ? widths[j] : nlp.upper()[j] - nlp.lower()[j];
            return Double.isFinite(width) ? width : Math.abs(point[j] - columnOrigins[j]);
        });
        if (IntStream.range(0, sizes.length).anyMatch(j -> columns[j] == 1 && sizes[j] > 300)) {
            double[] gentlest = slopes.gentlest(objective, rows, columns, firstRows);
            for (int j = 0; j < sizes.length; j++) {
                if (columns[j] == 1 && sizes[j] > 300 && gentlest[j] < SMALL) {
                    columns[j] = powerOfTwo(Math.min(sizes[j], 1 / gentlest[j]));
                }
            }
        }
    }

    /** With room for the rounding of numbers as large as {@code term}. */
    private static double unit(double size, double term) {
        double least = Magnitudes.ROUNDING * term;
        return least > unit(size) ? powerOfTwo(least) : unit(size);
    }

    private static double unit(double size) {
        return (size > FLAT && size < SMALL) || size > LARGE ? powerOfTwo(size) : 1;
    }

    private static double powerOfTwo(double size) {
        return Math.scalb(1.0, Math.getExponent(size));
    }
}
