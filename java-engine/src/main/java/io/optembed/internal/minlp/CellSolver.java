package io.optembed.internal.minlp;

import io.optembed.ModelException;
import io.optembed.Status;
import io.optembed.internal.expression.Values;
import io.optembed.internal.local.LocalSearch;
import io.optembed.internal.minlp.ContinuousRelaxation.Optimum;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Point;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.run.Run;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Solves with the discrete parts held as they are at a point, and keeps the best answer that the whole model confirms. */
final class CellSolver {
    private final Bounds root;
    private final Flat flat;
    private final Jumps jumps;
    private final Map<String, Object> options;
    private final Run run;
    private final Values values;
    private final double tolerance;
    private final Set<DoubleBuffer> solved = new HashSet<>();
    private @Nullable Check best;
    private double @Nullable [] bestInputs;
    private Status status = Status.LOCALLY_INFEASIBLE;
    private @Nullable ModelException undefined;

    CellSolver(Bounds root, Jumps jumps, Map<String, Object> options, Run run) {
        this.root = root;
        this.jumps = jumps;
        this.options = options;
        this.run = run;
        flat = root.flat;
        values = new Values(flat.tape);
        tolerance = LocalSearch.feasibilityTolerance(flat.problem, options, run);
    }

    /** Every flat column's value at these inputs, once they are clipped to the bounds and rounded. */
    double[] point(double[] inputs, Bounds within) {
        double[] x = new double[flat.inputs.size];
        Arrays.setAll(x, j -> within.box.clip(j, flat.integer.get(j) ? Math.rint(inputs[j]) : inputs[j]) + 0.0);
        return flat.evaluate(x, values);
    }

    /** Whether a point is feasible and better than the best. */
    boolean isPromising(double[] point) {
        return flat.objective.at(point) < objective() && check(point).violation <= tolerance;
    }

    /** From the point itself, and with {@code starts} other than 1 from more, the first time that its cell is met. */
    void solve(double[] point, int starts) {
        Bounds cell = new Bounds(root);
        jumps.hold(point, cell);
        boolean isNew = solved.add(
                DoubleBuffer.wrap(DoubleStream.concat(Arrays.stream(cell.box.lower()), Arrays.stream(cell.box.upper()))
                        .toArray()));
        IntervalPropagation.run(cell);
        if (IntStream.range(0, flat.inputs.size).allMatch(j -> root.box.width(j) == 0 || flat.integer.get(j))) {
            keep(point, Status.LOCALLY_OPTIMAL);
        } else if (!cell.empty && (isNew || isPromising(point))) {
            keep(relax(cell, point, 1));
            if (starts != 1 && isNew) {
                keep(relax(cell, null, starts));
            }
        }
        if (best == null) {
            keep(point, Status.FAILED);
        }
    }

    /** One of the search's solves. A relaxation that is undefined where it starts has failed. */
    Optimum relax(Bounds bounds, double @Nullable [] from, int starts) {
        Run inner = run.quiet(run.secondsLeft(), run.threads());
        try {
            return new ContinuousRelaxation(bounds, root).solve(from, starts, options, inner);
        } catch (ModelException e) {
            undefined = e;
            return new Optimum(Status.FAILED, null, Double.NaN);
        } finally {
            run.count("iterations", inner.stats().getOrDefault("iterations", 0.0));
            if (inner.stopped() && inner.stopStatus() == Status.INTERRUPTED && !run.stopped()) {
                run.interrupt();
            }
        }
    }

    /** Of the best point; infinite until there is one, and negative infinity if the model is unbounded. */
    double objective() {
        return status == Status.UNBOUNDED
                ? Double.NEGATIVE_INFINITY
                : best == null || status != Status.LOCALLY_OPTIMAL ? Double.POSITIVE_INFINITY : best.objective;
    }

    double @Nullable [] inputs() {
        return bestInputs;
    }

    /** {@code finished} says that every part of the search was settled. */
    Answer answer(boolean finished) {
        if (undefined != null && status != Status.LOCALLY_OPTIMAL && status != Status.UNBOUNDED && !run.stopped()) {
            throw undefined;
        }
        Status overall = run.stopped() && status != Status.UNBOUNDED
                ? run.stopStatus()
                : status == Status.LOCALLY_INFEASIBLE && !finished ? Status.ITERATION_LIMIT : status;
        Point point = best == null || status == Status.UNBOUNDED ? null : best.point;
        return new Answer(overall, "ipopt", point, Map.of(), Double.NEGATIVE_INFINITY, List.of());
    }

    private void keep(Optimum optimum) {
        if (optimum.status() == Status.UNBOUNDED) {
            status = Status.UNBOUNDED;
        } else if (optimum.inputs() != null) {
            keep(point(optimum.inputs(), root), optimum.status());
        }
    }

    /** A point at which Ipopt converged comes before any at which it did not. */
    private void keep(double[] point, Status ending) {
        Check check = check(point);
        boolean converged = ending == Status.LOCALLY_OPTIMAL;
        boolean better = best == null
                || (converged == (status == Status.LOCALLY_OPTIMAL) ? check.objective < best.objective : converged);
        if (status != Status.UNBOUNDED && better && check.violation <= tolerance && Double.isFinite(check.objective)) {
            best = check;
            bestInputs = Arrays.copyOf(point, flat.inputs.size);
            status = ending;
            run.report(check.objective, Double.NaN);
        }
    }

    private Check check(double[] point) {
        return Check.ofInputs(flat.problem, Arrays.copyOf(point, flat.inputs.size));
    }
}
