package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.internal.decompose.Candidates;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.heuristic.Rounding;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/** A point for a solve that ran out of time without one: the start, a corner of the bounds, or one of those rounded. */
final class LastResort {
    /** No better point is sought this long after the solve has ended. */
    private static final double GRACE_SECONDS = 0.3;

    /** Rounding multiplies the problem out, which takes too long beyond this many multiply-adds to an evaluation. */
    private static final double MOST_COST = 5e6;

    private static final double ROUNDING_WORK = 1e8;

    private final Problem problem;
    private final Run run;
    private final boolean grayBox;
    private final double deadline;
    private @Nullable Check best;

    private LastResort(Problem problem, Run run) {
        this.problem = problem;
        this.run = run;
        grayBox = problem.find(Oracle.class::isInstance).isPresent();
        deadline = run.seconds() + GRACE_SECONDS;
    }

    static Answer complete(Problem problem, Answer answer, Run run) {
        Check found = answer.point() == null && answer.status() == Status.TIME_LIMIT
                ? new LastResort(problem, run).find()
                : null;
        return found == null
                ? answer
                : new Answer(
                        answer.status(), answer.solver(), found.point, Map.of(), answer.bound(), answer.warnings());
    }

    private @Nullable Check find() {
        List<double[]> points = Candidates.of(problem);
        for (int k = 0; k < points.size(); k++) {
            // A point is worth a delay, but a gray box's calls may take any time.
            if (k == 0 || run.seconds() < deadline || (best == null && !grayBox)) {
                offer(points.get(k));
            }
        }
        if (best == null && !grayBox && Tape.defined(problem.outputs()).cost() <= MOST_COST) {
            round(points);
        }
        return best;
    }

    private void round(List<double[]> points) {
        Flat flat = new Flat(problem, List.of());
        Bounds bounds = new Bounds(flat).withSingletons();
        IntervalPropagation.run(bounds);
        Incumbent incumbent = new Incumbent(flat, 0, Run.unlimited());
        for (int k = 0; k < points.size() && !bounds.empty && incumbent.point() == null; k++) {
            if (k == 0 || run.seconds() < deadline) {
                new Rounding(bounds, Objective.of(bounds), incumbent).improve(points.get(k), ROUNDING_WORK);
            }
        }
        double[] found = incumbent.point();
        if (found != null) {
            offer(Arrays.copyOf(found, flat.inputs.size));
        }
    }

    private void offer(double[] x) {
        try {
            Check check = Check.ofInputs(problem, x);
            if (check.isFeasible() && (best == null || check.objective < best.objective)) {
                best = check;
            }
        } catch (CancellationException e) {
            throw e;
        } catch (RuntimeException e) {
            // A gray box need not be defined all over its bounds.
            if (!grayBox) {
                throw e;
            }
        }
    }
}
