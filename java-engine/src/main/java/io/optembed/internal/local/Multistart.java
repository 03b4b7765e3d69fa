package io.optembed.internal.local;

import io.optembed.Status;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Ipopt from the usual start, and then from those points of a {@link BatchSearch} that promise something better. So the
 * answer is never worse than that of one start, and is the same where nothing better is found.
 */
final class Multistart {
    /** How many more starts there are at most, unless the user says. */
    private static final int MORE_STARTS = 4;

    /** A start is tried if its merit comes this near to the best objective, since Ipopt may gain as much. */
    private static final double PROMISING = 0.03;

    /** A gain in merit below this is the solver's tolerance. */
    private static final double NEGLIGIBLE = 1e-6;

    /** An answer, with its columns and each group's objective if it is feasible. */
    private record Trial(Answer answer, double @Nullable [] x, double[] objectives) {
        boolean isSolved() {
            return x != null && answer.status() == Status.LOCALLY_OPTIMAL;
        }

        boolean isBetterThan(Trial other) {
            if (x == null || other.x == null) {
                return x != null;
            }
            return isSolved() != other.isSolved() ? isSolved() : sum() < other.sum() - NEGLIGIBLE;
        }

        double sum() {
            return x == null
                    ? Double.POSITIVE_INFINITY
                    : Arrays.stream(objectives).sum();
        }
    }

    private final Problem problem;
    private final Map<String, Object> options;
    private final Run run;
    private final BatchSearch search;
    private final double tolerance;

    /** Points from which or at which a solve has been. */
    private final List<double[]> visited = new ArrayList<>();

    private Trial best;

    /** For each group, its best columns in any feasible answer, and its objective there. */
    private final double[] composite;

    private final double[] least;

    private Multistart(Problem problem, Map<String, Object> options, Run run, StartPlan plan, Answer first) {
        this.problem = problem;
        this.options = options;
        this.run = run;
        tolerance = new IpoptRuns(problem, options, run).feasibilityTolerance();
        Point point = first.point();
        composite = columns(point == null ? InteriorStart.of(problem) : point);
        search = run.stage(
                "search",
                () -> new BatchSearch(
                        plan.landscape(),
                        Box.unbounded(composite.length),
                        List.of(),
                        composite,
                        plan.evaluations(),
                        3,
                        run));
        least = new double[plan.landscape().groups.count];
        Arrays.fill(least, Double.POSITIVE_INFINITY);
        best = record(first);
    }

    /** With {@code starts} 0, as many as seem worth their cost. */
    static Answer solve(Problem problem, Map<String, Object> options, int starts, Run run) {
        Answer first = new LocalSolve(problem, options, run).solve();
        run.count("starts", 1);
        Status status = first.status();
        boolean settled = status == Status.UNBOUNDED
                || status == Status.INFEASIBLE
                || (status == Status.ITERATION_LIMIT && options.containsKey("max_iter"));
        if (starts == 1 || settled || run.stopped() || (starts == 0 && hasUsersStart(problem))) {
            return first;
        }
        StartPlan plan = run.stage("search", () -> plan(problem, starts, status == Status.LOCALLY_OPTIMAL));
        if (plan == null || plan.landscape().groups.count == 0) {
            return first;
        }
        Multistart more = null;
        try {
            more = new Multistart(problem, options, run, plan, first);
            return more.goOn(starts);
        } catch (CancellationException e) {
            run.interrupt();
            return Answer.interrupted((more == null ? first : more.best.answer).point());
        }
    }

    private static @Nullable StartPlan plan(Problem problem, int starts, boolean solved) {
        if (starts > 1 || !solved) {
            return starts == 0 && CompositionRules.showConvex(problem) ? null : StartPlan.required(problem);
        }
        return problem.objective().constantValues() != null ? null : StartPlan.optional(problem);
    }

    private static boolean hasUsersStart(Problem problem) {
        return problem.variables().stream()
                .anyMatch(v ->
                        IntStream.range(0, v.size()).anyMatch(i -> !Double.isNaN(v.start[i]) && v.bounds.width(i) > 0));
    }

    private Answer goOn(int starts) {
        for (BatchSearch.Start start : run.stage("search", () -> search.best(starts > 0 ? starts - 1 : MORE_STARTS))) {
            double[] x = starts > 0 ? start.x() : promising(start);
            if (x != null && !run.stopped()) {
                run.count("starts", 1);
                double promised = IntStream.range(0, least.length)
                        .mapToDouble(g -> search.areAlike(x, start.x(), g) ? start.merits()[g] : least[g])
                        .sum();
                Trial trial = solveFrom(x, null);
                if (trial != null
                        && trial.sum() > promised + PROMISING
                        && best.x != null
                        && promised < best.sum() - PROMISING) {
                    returnTo(x);
                }
            }
        }
        // Groups that did best in different solves are solved together once more, for the duals.
        if (least.length > 1
                && best.x != null
                && !run.stopped()
                && Arrays.stream(least).sum() < best.sum() - NEGLIGIBLE * least.length) {
            solveFrom(composite.clone(), null);
        }
        Answer answer = best.answer;
        boolean cutShort = run.stopped() && (!best.isSolved() || run.stopStatus() == Status.INTERRUPTED);
        return cutShort
                ? new Answer(run.stopStatus(), answer.solver(), answer.point(), Map.of(), answer.bound(), List.of())
                : answer;
    }

    /** The best columns so far, with the start's in each group where those promise a gain; null where none does. */
    private double @Nullable [] promising(BatchSearch.Start start) {
        double[] x = composite.clone();
        boolean[] falls = null;
        boolean any = false;
        for (int g = 0; g < least.length; g++) {
            int group = g;
            double gain = least[g] - start.merits()[g];
            boolean unseen = visited.stream().noneMatch(other -> search.areAlike(other, start.x(), group));
            boolean promises = gain > PROMISING / 10 || (unseen && !best.isSolved());
            if (!promises && unseen && gain > -PROMISING) {
                falls = falls == null ? search.fallsTo(start, composite) : falls;
                promises = !falls[g];
            }
            if (promises) {
                search.copy(start.x(), x, g);
                any = true;
            }
        }
        return any ? x : null;
    }

    /** A long step can throw Ipopt out of a good basin. So it is held near the start, and let go from where that ends. */
    private void returnTo(double[] x) {
        Trial held = run.stopped() ? null : solveFrom(x, search.near(x));
        if (held != null && held.x != null && !run.stopped()) {
            solveFrom(held.x, null);
        }
    }

    /** In a run of its own, whose objectives, which may be worse, stay out of the history. Null if a gray box fails. */
    private @Nullable Trial solveFrom(double[] x, @Nullable Box within) {
        Trial trial = null;
        visited.add(x);
        Run inner = run.inner(run.secondsLeft());
        try {
            if (within == null) {
                trial = record(new LocalSolve(problem, options, inner).solveNear(point(x)));
                best = trial.isBetterThan(best) ? trial : best;
            } else {
                trial = record(LocalSearch.from(problem, within, x, options, inner));
            }
        } catch (CancellationException e) {
            throw e;
        } catch (RuntimeException e) {
            // A gray box need not be defined all over its bounds, so long as it is on the way from the usual start.
            if (problem.find(Oracle.class::isInstance).isEmpty()) {
                throw e;
            }
        } finally {
            new IpoptRuns(problem, options, run).soften(0);
            inner.flush();
            inner.stats().forEach(run::count);
        }
        if (inner.stopped() && inner.stopStatus() == Status.INTERRUPTED && !run.stopped()) {
            run.interrupt();
        }
        return trial;
    }

    private Trial record(Answer answer) {
        Point point = answer.point();
        Check check = point == null ? null : Check.of(problem, point::of);
        if (point == null || check == null || !(check.violation <= tolerance)) {
            return new Trial(answer, null, new double[0]);
        }
        double[] x = columns(point);
        double[] objectives = search.objectives(x);
        visited.add(x);
        double before = Arrays.stream(least).sum();
        for (int g = 0; g < least.length; g++) {
            if (objectives[g] < least[g]) {
                least[g] = objectives[g];
                search.copy(x, composite, g);
            }
        }
        if (Arrays.stream(objectives).sum() < before) {
            run.report(check.objective, Double.NaN);
        }
        return new Trial(answer, x, objectives);
    }

    private double[] columns(Point point) {
        return problem.inputs().variables.stream()
                .flatMapToDouble(variable -> Arrays.stream(point.of(variable)))
                .toArray();
    }

    /** Carried through every layer, so that they start feasible. */
    private Point point(double[] x) {
        Values values = new Values(Tape.intended(problem.outputs())).at(new Point(problem.inputs(), x)::of);
        Point point = Point.zero(problem.variables());
        problem.variables().forEach(variable -> point.set(variable, values.of(variable.node)));
        return point;
    }
}
