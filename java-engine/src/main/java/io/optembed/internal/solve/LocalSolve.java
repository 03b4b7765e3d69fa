package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.Tightening;
import io.optembed.internal.bounds.Intervals;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Layout;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.rewrite.Kinks;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.InteriorStart;
import io.optembed.internal.solver.ipopt.Ipopt;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The way through Ipopt: start, rewrite the kinks, bound the layers, solve, check. */
final class LocalSolve {
    /** Over how much of their arguments' size kinks are rounded off, solve after solve. */
    private static final double[] RADII = {1e-1, 1e-2, 1e-3, 1e-4};

    private final Problem problem;
    private final Run run;
    private final IpoptRuns ipopt;

    LocalSolve(Problem problem, Map<String, Object> options, Run run) {
        this.problem = problem;
        this.run = run;
        this.ipopt = new IpoptRuns(problem, options, run);
    }

    Answer solve() {
        Point start = run.stage("start", () -> InteriorStart.of(problem));
        Kinks kinks = run.stage("rewrite", () -> new Kinks(problem, start));
        SmoothNlp nlp = nlp(kinks.rounded(RADII[0]));
        Ipopt.Result result = ipopt.solve(nlp, Ipopt.Iterate.at(extend(start, nlp.layout)), false);
        if (!kinks.isConvex()) {
            for (int k = 1; k < RADII.length && canGoOn(result); k++) {
                nlp = nlp(kinks.rounded(RADII[k]));
                result = ipopt.solve(nlp, result.last(), true);
            }
            if (canGoOn(result)) {
                Point arrived = check(result.last().x()).point;
                nlp = nlp(kinks.settled(arrived, 300 * RADII[RADII.length - 1]));
                result = ipopt.solve(nlp, Ipopt.Iterate.at(extend(arrived, nlp.layout)), true);
            }
        }
        SmoothNlp last = nlp;
        Ipopt.Result outcome = result;
        return run.stage("check", () -> answer(last, outcome));
    }

    private boolean canGoOn(Ipopt.Result result) {
        boolean usersLimit = result.status() == Status.ITERATION_LIMIT && !result.stoppedByMonitor();
        return !run.stopped() && !usersLimit && result.status() != Status.UNBOUNDED;
    }

    private SmoothNlp nlp(Problem smooth) {
        Layout layout = new Layout(smooth.variables());
        Box box = run.stage("bounds", () -> box(layout));
        return run.stage("derivatives", () -> new SmoothNlp(smooth, layout, box));
    }

    /**
     * The user's bounds and, on the layers' variables, interval bounds. Those lie so far out that they only keep the
     * iterates from straying: they move no start, and are never active, which would spoil the duals.
     */
    private Box box(Layout layout) {
        Tape tape = Tape.intended(
                problem.tightening() == Tightening.NONE
                        ? List.of()
                        : layout.variables.stream()
                                .filter(v -> v.intended() != null)
                                .map(v -> v.node)
                                .toList());
        Box[] derived = Intervals.of(tape);
        Box box = Box.unbounded(layout.size);
        for (Variable variable : layout.variables) {
            for (int i = 0, column = layout.first(variable); i < variable.size(); i++, column++) {
                box.set(column, variable.bounds.lower()[i], variable.bounds.upper()[i]);
                if (variable.intended() != null && tape.contains(variable.node)) {
                    double low = derived[tape.step(variable.node)].lower()[i];
                    double high = derived[tape.step(variable.node)].upper()[i];
                    double padding = 0.1 * Math.max(1, Math.max(finite(low), finite(high)));
                    if (low - padding < box.upper()[column] && high + padding > box.lower()[column] && padding < 1e8) {
                        box.narrow(column, low - padding, high + padding);
                    }
                }
            }
        }
        return box;
    }

    private static double finite(double bound) {
        return Double.isFinite(bound) ? Math.abs(bound) : 0;
    }

    /** The point, with values for the variables that a rewrite has appended. */
    private double[] extend(Point point, Layout layout) {
        List<Variable> added = layout.variables.subList(problem.variables().size(), layout.variables.size());
        Point extended = new Point(layout, Arrays.copyOf(point.values(), layout.size));
        Values values =
                new Values(Tape.of(added.stream().map(Variable::intended).toList())).at(point::of);
        added.forEach(variable -> extended.set(
                variable, values.of(Optional.ofNullable(variable.guide).orElseThrow())));
        return extended.values();
    }

    private Point point(double[] x) {
        Layout layout = new Layout(problem.variables());
        return new Point(layout, Arrays.copyOf(x, layout.size));
    }

    private Check check(double[] x) {
        return Check.of(problem, point(x)::of);
    }

    private Answer answer(SmoothNlp nlp, Ipopt.Result result) {
        Status status = result.status();
        List<String> warnings = new ArrayList<>();
        Point point = null;
        Map<Condition, double[]> duals = new HashMap<>();
        if (status == Status.LOCALLY_OPTIMAL) {
            Check check = check(result.last().x());
            boolean feasible = check.violation <= ipopt.feasibilityTolerance();
            // The solver's own point meets the bounds exactly, so it is kept where the predictors agree with it.
            point = feasible && check.drift <= Problem.TOLERANCE / 10
                    ? point(result.last().x())
                    : check.point;
            if (!feasible) {
                warnings.add(check.warning());
            }
            double[] multipliers = result.last().multipliers();
            int row = 0;
            for (Condition condition : multipliers == null ? List.<Condition>of() : problem.constraints()) {
                duals.put(
                        condition,
                        Arrays.stream(multipliers, row, row + condition.node.size)
                                .map(value -> -value)
                                .toArray());
                row += condition.node.size;
            }
        } else if (status != Status.UNBOUNDED && status != Status.INFEASIBLE && status != Status.LOCALLY_INFEASIBLE) {
            double best = Double.POSITIVE_INFINITY;
            for (double[] candidate : nlp.best == null
                    ? List.of(result.last().x())
                    : List.of(result.last().x(), nlp.best)) {
                Check check = check(candidate);
                if (check.isFeasible() && check.objective < best) {
                    best = check.objective;
                    point = check.point;
                }
            }
        }
        return new Answer(status, "ipopt", point, duals, Double.NEGATIVE_INFINITY, warnings);
    }
}
