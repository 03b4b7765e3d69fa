package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.internal.decompose.Decomposition;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.local.LocalSearch;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.run.Run;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A local solve of smooth rows that share a budget. Which rows to spend on is a choice among many local optima, so prices
 * make it, and Ipopt only finishes the point.
 */
final class PricedStart {
    /** A small barrier keeps Ipopt near the point; its own would first spread the budget over all rows. */
    private static final Map<String, Object> STAY_NEAR = Map.of(
            "mu_strategy",
            "monotone",
            "mu_init",
            1e-6,
            "bound_push",
            1e-6,
            "bound_frac",
            1e-6,
            "slack_bound_push",
            1e-6,
            "slack_bound_frac",
            1e-6,
            "bound_mult_init_method",
            "mu-based");

    private PricedStart() {}

    /** Null where the problem has no such rows, the user has given a start, or Ipopt fails from this one. */
    static @Nullable Answer solve(Problem problem, double gap, Map<String, Object> options, Run run) {
        boolean started = problem.variables().stream()
                .flatMapToDouble(variable -> Arrays.stream(variable.start))
                .anyMatch(Double::isFinite);
        if (started
                || problem.grayBox()
                || problem.find(Oracle.class::isInstance).isPresent()) {
            return null;
        }
        double[] start = run.stage("blocks", () -> Decomposition.start(problem, gap, run));
        if (start == null) {
            return null;
        }
        Map<String, Object> settings = new HashMap<>(STAY_NEAR);
        settings.putAll(options);
        Answer answer =
                run.stopped() ? null : LocalSearch.from(problem, Box.unbounded(start.length), start, settings, run);
        if (answer != null && answer.status() == Status.LOCALLY_OPTIMAL) {
            return answer;
        }
        Check check = Check.ofInputs(problem, start);
        return run.stopped() && check.isFeasible()
                ? new Answer(run.stopStatus(), "ipopt", check.point, Map.of(), Double.NEGATIVE_INFINITY, List.of())
                : null;
    }
}
