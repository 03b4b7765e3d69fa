package io.optembed.internal.local;

import io.optembed.Status;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Layout;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.propagate.LooseBounds;
import io.optembed.internal.rewrite.Kinks;
import io.optembed.internal.rewrite.Tips;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.solver.ipopt.Ipopt;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The way through Ipopt: start, rewrite the kinks, bound the layers, solve, check. */
final class LocalSolve {
    /** Kinks are rounded off over a tenth of their arguments' size, then a hundredth, and so on, this many times. */
    private static final int ROUNDINGS = 4;

    /** A gray box's kinks cannot be settled on one side, so their rounding goes on until it is below the tolerance. */
    private static final int GRAY_BOX_ROUNDINGS = 7;

    /** One solve of a smooth problem. */
    private record Attempt(SmoothNlp nlp, Ipopt.Result result) {
        boolean converged() {
            return result.status() == Status.LOCALLY_OPTIMAL;
        }
    }

    private final Problem problem;
    private final Run run;
    private final IpoptRuns ipopt;

    LocalSolve(Problem problem, Map<String, Object> options, Run run) {
        this.problem = problem;
        this.run = run;
        this.ipopt = new IpoptRuns(problem, options, run);
    }

    Answer solve() {
        return solve(run.stage("start", () -> InteriorStart.of(problem)), false);
    }

    /** From a start that is close to a solution, whose basin the barrier and the rounding must not leave. */
    Answer solveNear(Point start) {
        return solve(start, true);
    }

    private Answer solve(Point start, boolean near) {
        Kinks kinks = run.stage("rewrite", () -> new Kinks(problem, start));
        Attempt last;
        try {
            last = kinks.isConvex() && !ipopt.hasKinkedGrayBox()
                    ? followTips(kinks.rounded(0), start, near)
                    : persist(kinks, start, near);
        } catch (CancellationException beforeIpopt) {
            run.interrupt();
            Check check = Check.of(problem, start::of);
            return Answer.interrupted(check.isFeasible() ? check.point : null);
        }
        return run.stage("check", () -> answer(last.nlp, last.result, start));
    }

    /**
     * Where kinks meet, constraints lose rank, and Ipopt's multipliers may run away. The rounding then begins again where
     * it stopped, without them. Failing that, every kink is held on its side, which leaves one smooth piece.
     */
    private Attempt persist(Kinks kinks, Point start, boolean near) {
        ipopt.kinksAreRounded = !ipopt.limitsIterations();
        Attempt kept = followKinks(kinks, start, near);
        if (isStuck(kept)) {
            kept = better(kept, followKinks(kinks, reached(kept), kept.nlp.best != null));
        }
        if (isStuck(kept)) {
            Point point = reached(kept);
            kept = better(kept, attempt(kinks.settled(point, Double.POSITIVE_INFINITY), point, true));
        }
        return kept;
    }

    private Point reached(Attempt attempt) {
        return check(
                        attempt.nlp.best != null
                                ? attempt.nlp.best
                                : attempt.result.last().x())
                .point;
    }

    private Attempt better(Attempt stuck, Attempt next) {
        return next.converged() || rank(next) <= rank(stuck) ? next : stuck;
    }

    private boolean isStuck(Attempt attempt) {
        Status status = attempt.result.status();
        return (status == Status.ITERATION_LIMIT || status == Status.FAILED)
                && !ipopt.limitsIterations()
                && !ipopt.hasKinkedGrayBox()
                && !run.stopped();
    }

    /** The objective of its best feasible point. */
    private double rank(Attempt attempt) {
        Point point = bestFeasible(attempt.nlp, attempt.result);
        return point == null ? Double.POSITIVE_INFINITY : check(point.values()).objective;
    }

    /** Each solve starts where the one before it ended. */
    private Attempt followKinks(Kinks kinks, Point start, boolean near) {
        boolean grayBox = ipopt.hasKinkedGrayBox();
        double radius = near ? 0.01 : 0.1;
        ipopt.soften(radius);
        Attempt last = attempt(kinks.rounded(radius), start, near);
        for (int k = near ? 2 : 1; k < (grayBox ? GRAY_BOX_ROUNDINGS : ROUNDINGS); k++) {
            if (!canGoOn(last.result) || (grayBox && !last.converged())) {
                break;
            }
            radius /= 10;
            ipopt.soften(radius);
            SmoothNlp nlp = nlp(kinks.rounded(radius));
            Attempt next = new Attempt(
                    nlp,
                    ipopt.solve(
                            nlp,
                            last.converged()
                                    ? last.result.last()
                                    : Ipopt.Iterate.at(last.result.last().x()),
                            true));
            if (grayBox && !next.converged() && radius < 5e-5 && canGoOn(next.result)) {
                break;
            }
            if (last.result.status() == Status.LOCALLY_INFEASIBLE && isStuck(next) && nlp.best == null) {
                break; // Sharper kinks have only made it harder to say so.
            }
            last = next;
        }
        ipopt.soften(0);
        if (!canGoOn(last.result)) {
            return last;
        }
        Check arrived = check(last.result.last().x());
        if (!grayBox) {
            return settle(kinks.settled(arrived.point, 300 * radius), arrived, last);
        }
        if (last.converged() && arrived.isFeasible()) {
            return last;
        }
        // Ipopt has ended near the constraints of the gray box as it really is, so meet those without moving far.
        SmoothNlp nlp = nlp(kinks.rounded(radius));
        double[] restored = ipopt.restore(nlp, extend(arrived.point, nlp.layout));
        Status status = run.stopped() ? run.stopStatus() : last.result.status();
        return new Attempt(nlp, new Ipopt.Result(status, Ipopt.Iterate.at(restored), 0, false));
    }

    /** Rounds the tips of cones off ever less, until the solve has left them or the rounding is negligible. */
    private Attempt followTips(Problem smooth, Point start, boolean near) {
        Tips tips = new Tips(smooth);
        if (!tips.exist()) {
            return attempt(smooth, start, near);
        }
        IpoptRuns tolerant = ipopt.withDefaults(Tips.SETTINGS);
        Ipopt.Iterate from = Ipopt.Iterate.at(extend(start, new Layout(smooth.variables())));
        for (double radius = Tips.WIDEST; ; radius /= 10) {
            SmoothNlp nlp = nlp(tips.rounded(radius));
            Attempt last = new Attempt(nlp, tolerant.solve(nlp, from, near || radius < Tips.WIDEST));
            from = last.result.last();
            if (canGoOn(last.result) && tips.areClearOf(new Point(nlp.layout, from.x()), 30 * radius)) {
                SmoothNlp exact = nlp(smooth);
                return new Attempt(exact, tolerant.solve(exact, Ipopt.Iterate.at(from.x()), true));
            }
            if (!canGoOn(last.result) || radius < 1e-5) {
                return last;
            }
        }
    }

    /** The barrier starts low, lest it push the point across kinks that are not held. Failing that, the rounded solve stands. */
    private Attempt settle(Problem settled, Check arrived, Attempt rounded) {
        SmoothNlp nlp = nlp(settled);
        Ipopt.Iterate from = Ipopt.Iterate.at(extend(arrived.point, nlp.layout));
        boolean infeasible = rounded.result.status() == Status.LOCALLY_INFEASIBLE;
        Map<String, Object> settings = rounded.converged()
                ? Map.of("mu_init", 1e-8, "max_iter", 200)
                : infeasible ? Map.of("max_iter", 200) : Map.of();
        Attempt exact = new Attempt(nlp, ipopt.withDefaults(settings).solve(nlp, from, true));
        if (infeasible && !exact.converged() && nlp.best == null && !run.stopped() && !arrived.isFeasible()) {
            return rounded;
        }
        return exact.converged() || !rounded.converged() || !arrived.isFeasible() ? exact : rounded;
    }

    private Attempt attempt(Problem smooth, Point start, boolean near) {
        SmoothNlp nlp = nlp(smooth);
        return new Attempt(nlp, ipopt.solve(nlp, Ipopt.Iterate.at(extend(start, nlp.layout)), near));
    }

    private boolean canGoOn(Ipopt.Result result) {
        boolean usersLimit =
                result.status() == Status.ITERATION_LIMIT && !result.stoppedByMonitor() && !ipopt.kinksAreRounded;
        return !run.stopped() && !usersLimit && result.status() != Status.UNBOUNDED;
    }

    private SmoothNlp nlp(Problem smooth) {
        Layout layout = new Layout(smooth.variables());
        Box box = run.stage("bounds", () -> LooseBounds.of(layout, problem.tightening()));
        return run.stage("derivatives", () -> new SmoothNlp(smooth, layout, box));
    }

    /** The point, with values for the variables that a rewrite has appended. */
    double[] extend(Point point, Layout layout) {
        List<Variable> added = layout.variables.subList(problem.variables().size(), layout.variables.size());
        Point extended = new Point(layout, Arrays.copyOf(point.values(), layout.size));
        Values values = new Values(Tape.of(added.stream()
                        .map(variable -> Objects.requireNonNull(variable.guide))
                        .toList()))
                .at(point::of);
        added.forEach(variable -> extended.set(variable, values.of(Objects.requireNonNull(variable.guide))));
        return extended.values();
    }

    private Point point(double[] x) {
        Layout layout = new Layout(problem.variables());
        return new Point(layout, Arrays.copyOf(x, layout.size));
    }

    private Check check(double[] x) {
        return Check.of(problem, point(x)::of);
    }

    /** After a stop there is time to evaluate the predictors only once more. */
    private @Nullable Point bestFeasible(SmoothNlp nlp, Ipopt.Result result) {
        double[] last = result.last().x();
        double[] best = nlp.best;
        return (best == null ? Stream.of(last) : run.stopped() ? Stream.of(best) : Stream.of(last, best))
                .map(this::check)
                .filter(Check::isFeasible)
                .min(Comparator.comparingDouble(check -> check.objective))
                .map(check -> check.point)
                .orElse(null);
    }

    Answer answer(SmoothNlp nlp, Ipopt.Result result, Point start) {
        Status status = result.status();
        List<String> warnings = new ArrayList<>();
        Point point = null;
        Map<Condition, double[]> duals = new HashMap<>();
        if (status == Status.LOCALLY_OPTIMAL) {
            Check check = check(result.last().x());
            boolean feasible = check.violation <= ipopt.feasibilityTolerance();
            // The solver's own point meets the bounds exactly, so it is kept where the predictors agree with it.
            point = feasible && check.drift(point(result.last().x())) <= Tolerances.FEASIBILITY / 10
                    ? point(result.last().x())
                    : check.point;
            if (!feasible) {
                warnings.add(check.warning());
            }
            duals.putAll(nlp.sensitivities(result.last()));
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
            point = bestFeasible(nlp, result);
        }
        if (status == Status.LOCALLY_OPTIMAL || status == Status.LOCALLY_INFEASIBLE) {
            Plateau.warning(problem, start, point(result.last().x())).ifPresent(warnings::add);
        }
        return new Answer(status, "ipopt", point, duals, Double.NEGATIVE_INFINITY, warnings);
    }
}
