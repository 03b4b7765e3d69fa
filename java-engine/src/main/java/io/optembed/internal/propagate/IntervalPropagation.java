package io.optembed.internal.propagate;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import java.util.BitSet;

/** Interval arithmetic on a flat problem: forward through the stages, and back from the constraints and the cutoff. */
public final class IntervalPropagation {
    /** Enough for bounds to travel along a chain of equations, such as the steps of a control problem. */
    private static final int MAX_ROUNDS = 500;

    /** An output that keeps more of its range than this says too little of its arguments. */
    private static final double WORTH_INVERTING = 0.7;

    private final Bounds bounds;
    private final Flat flat;
    /** The columns of stages that have narrowed since their arguments last followed. */
    private final BitSet narrowed = new BitSet();

    private boolean gained;
    private boolean closed;
    private double work;

    public IntervalPropagation(Bounds bounds) {
        this.bounds = bounds;
        flat = bounds.flat;
    }

    /** Repeats while an infinite bound becomes finite, and a few times while an input's range shrinks well. */
    public static void run(Bounds bounds) {
        IntervalPropagation propagation = new IntervalPropagation(bounds);
        forward(bounds);
        for (int round = 0; round < MAX_ROUNDS && !bounds.empty; round++) {
            propagation.closed = false;
            for (Flat.Requirement requirement : bounds.flat.requirements) {
                propagation.impose(requirement.row(), requirement.lower(), requirement.upper());
            }
            propagation.impose(bounds.flat.objective, Double.NEGATIVE_INFINITY, bounds.cutoff);
            if (!propagation.backward()) {
                return;
            }
            forward(bounds);
            if (!propagation.closed && round >= 4) {
                return;
            }
        }
    }

    public static void forward(Bounds bounds) {
        for (Stage stage : bounds.flat.stages) {
            for (int slot = stage.firstSlot(), end = stage.endSlot(); slot < end; slot++) {
                Row row = bounds.flat.argument(slot);
                bounds.narrow(slot, bounds.least(row), bounds.greatest(row));
            }
            Box[] in = new Box[stage.arguments().length];
            Arrays.setAll(in, input -> bounds.argument(stage, input));
            Box out = Box.unbounded(stage.size());
            stage.operation().bound(in, out);
            for (int i = 0; i < out.size(); i++) {
                bounds.narrowExactly(stage.first() + i, out.lower()[i], out.upper()[i]);
            }
        }
    }

    /** Imposes an objective's limits and the cutoff, up to so many times while any range shrinks well. */
    public void impose(Objective objective, int rounds) {
        int round = 0;
        do {
            for (Row limit : objective.limits()) {
                imposeAtMost(limit, 1, 0);
            }
            for (Row term : objective.terms()) {
                impose(term, Double.NEGATIVE_INFINITY, bounds.cutoff);
            }
        } while (backward() && ++round < rounds && !bounds.empty);
    }

    /** Follows up a slot that was narrowed from outside. */
    public void follow(int slot) {
        if (slot >= flat.columns) {
            bounds.imposed.set(slot);
            impose(flat.argument(slot), bounds.lower(slot), bounds.upper(slot));
        } else if (slot >= flat.inputs.size) {
            narrowed.set(slot);
        }
    }

    /** Narrows the columns of a row to where it can lie in an interval. */
    public void impose(Row row, double low, double high) {
        if (high < Double.POSITIVE_INFINITY) {
            imposeAtMost(row, 1, high);
        }
        if (low > Double.NEGATIVE_INFINITY) {
            imposeAtMost(row, -1, -low);
        }
    }

    /** Carries narrowed outputs back to the inputs. Returns whether any range has shrunk well since the last call. */
    public boolean backward() {
        for (int column = narrowed.length() - 1;
                column >= 0 && !bounds.empty;
                column = narrowed.previousSetBit(column - 1)) {
            invert(flat.stageOf(column), column);
        }
        narrowed.clear();
        boolean result = gained;
        gained = false;
        return result;
    }

    /** The effort since the last call, in multiply-adds. */
    public double takeWork() {
        double taken = work;
        work = 0;
        return taken;
    }

    private void invert(Stage stage, int column) {
        int[] slots = flat.dependence(stage);
        Box arguments = Box.unbounded(slots.length / stage.size());
        int first = (column - stage.first()) * arguments.size();
        for (int k = 0; k < arguments.size(); k++) {
            arguments.set(k, bounds.lower(slots[first + k]), bounds.upper(slots[first + k]));
        }
        stage.operation().invert(bounds.lower(column), bounds.upper(column), arguments);
        for (int k = 0; k < arguments.size(); k++) {
            int slot = slots[first + k];
            if (arguments.lower()[k] > bounds.lower(slot) || arguments.upper()[k] < bounds.upper(slot)) {
                bounds.narrow(slot, arguments.lower()[k], arguments.upper()[k]);
                follow(slot);
            }
        }
    }

    /** From {@code sign * row <= limit}: each term is at most the limit less the least of all the others. */
    private void imposeAtMost(Row row, double sign, double limit) {
        double least = sign * row.constant();
        double size = Math.abs(least) + Math.abs(limit);
        int open = 0;
        work += 30 + 12 * row.size();
        for (int k = 0; k < row.size(); k++) {
            double term = leastTerm(row, k, sign);
            open += Double.isFinite(term) ? 0 : 1;
            least += Double.isFinite(term) ? term : 0;
            size += Double.isFinite(term) ? Math.abs(term) : 0;
        }
        double slack = limit - least + Tolerances.ROUNDING * size;
        bounds.empty |= open == 0 && -slack > Tolerances.FEASIBILITY * Math.max(1, Math.abs(limit));
        for (int k = 0; k < row.size() && open <= 1 && !bounds.empty; k++) {
            double term = leastTerm(row, k, sign);
            if (row.values()[k] != 0 && (open == 0 || !Double.isFinite(term))) {
                double weight = sign * row.values()[k];
                narrow(row.columns()[k], weight > 0, (open == 0 ? Math.max(slack, 0) + term : slack) / weight);
            }
        }
    }

    private void narrow(int column, boolean fromAbove, double edge) {
        double old = fromAbove ? bounds.upper(column) : bounds.lower(column);
        if (fromAbove ? edge < old : edge > old) {
            double width = bounds.box.width(column);
            bounds.narrow(
                    column, fromAbove ? Double.NEGATIVE_INFINITY : edge, fromAbove ? edge : Double.POSITIVE_INFINITY);
            closed |= Double.isInfinite(old);
            gained |= Double.isInfinite(old) || bounds.box.width(column) < 0.99 * width;
            if (Double.isInfinite(old) || bounds.box.width(column) < WORTH_INVERTING * width) {
                follow(column);
            }
        }
    }

    private double leastTerm(Row row, int k, double sign) {
        double weight = sign * row.values()[k];
        return weight == 0
                ? 0
                : weight * (weight > 0 ? bounds.lower(row.columns()[k]) : bounds.upper(row.columns()[k]));
    }
}
