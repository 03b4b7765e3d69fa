package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.Tightening;
import io.optembed.internal.decompose.Findings;
import io.optembed.internal.expression.Values;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Incumbent;
import io.optembed.internal.solver.Outcome;
import io.optembed.internal.solver.ProgramSolver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The way to a proved optimum: flatten, bound and search, hand over to HiGHS or SCIP if need be, check. */
final class GlobalSolve {
    /** A gap that reopens by one tolerance earns a second try, and by this many a warning. */
    private static final int SLACK = 10;

    /** What one call of the solver gave, its point checked. */
    private record Found(Status status, @Nullable Check check, double bound) {}

    private final Problem problem;
    private final String name;
    private final @Nullable ProgramSolver solver;
    private final SearchOptions searchOptions;
    private final Bounds plain;
    /** The size of the objective, where that is below 1. */
    private final double unit;

    private final double gap;
    private final Map<String, Object> options;
    private final Run run;
    private final Flat flat;
    private final Incumbent incumbent;
    private final Map<Condition, double[]> duals = new HashMap<>();
    private final List<Lowering.Assumption> assumptions = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();

    GlobalSolve(
            Problem problem,
            String name,
            @Nullable ProgramSolver solver,
            double gap,
            Map<String, Object> options,
            Run run) {
        this.problem = problem;
        this.name = name;
        this.solver = solver;
        this.gap = gap;
        this.options = options;
        this.run = run;
        searchOptions = SearchOptions.of(options);
        flat = run.stage("rewrite", () -> new Flat(problem, run));
        plain = new Bounds(flat);
        plain.unconditional = plain;
        IntervalPropagation.forward(plain);
        unit = plain.unit(flat.objective);
        double absoluteGap = Math.max(searchOptions.absoluteGap(), Tolerances.ABSOLUTE_GAP * unit);
        incumbent = new Incumbent(
                flat,
                new Incumbent.Criterion(
                        flat.objective,
                        flat.requirements,
                        isStepwise() ? gap / 1000 : gap,
                        absoluteGap,
                        Double.POSITIVE_INFINITY),
                run);
        List.of("binaries", "iterations", "nodes").forEach(stat -> run.note(stat, 0));
    }

    Answer solve(Findings known) {
        if (known.inputs() != null) {
            incumbent.offer(known.inputs());
        }
        // A linear program goes as it is: derived bounds would gain nothing, and would take its constraints' duals.
        if (solver != null && Lowering.isLinear(plain)) {
            return solve(solver, plain, Double.NEGATIVE_INFINITY, true);
        }
        Prover prover = new Prover(flat, incumbent, searchOptions, run);
        prover.prove(known.bound());
        prover.run(role());
        run.note("open_neurons", (double) prover.unstable());
        double lowerBound = prover.lowerBound();
        Check check = best(null);
        if (prover.isDecided() || (check != null && closesGap(check, lowerBound, 1))) {
            run.log("The search decides it, so no solver is called.");
            return answer(check == null ? Status.INFEASIBLE : Status.OPTIMAL, check, lowerBound);
        }
        if (run.stopped() || prover.isOutOfNodes()) {
            return answer(run.stopped() ? run.stopStatus() : Status.ITERATION_LIMIT, check, lowerBound);
        }
        if (solver != null) {
            return solve(solver, prover.handOver(), lowerBound, false);
        }
        prover.requireBounded();
        warnings.add(
                "The search has met ranges that it can neither rule out nor divide, as at a pole or at the edge of a"
                        + " function's domain, so it has no proof. Keep the variables' bounds away from such places.");
        return answer(Status.FAILED, check, lowerBound);
    }

    /** With trees and no layers, few points are distinct, and the best of them costs hardly more than one within the gap. */
    private boolean isStepwise() {
        return flat.stages.stream().anyMatch(stage -> stage.operation().isDiscrete())
                && flat.stages.stream()
                        .allMatch(stage -> stage.operation().jumps()
                                || Arrays.stream(stage.arguments())
                                        .flatMap(Arrays::stream)
                                        .allMatch(row -> row.size() <= 1));
    }

    /** Someone who chooses how a network is formulated or tightened means the solver to do the branching. */
    private Prover.Role role() {
        boolean formulated = flat.stages.stream()
                .map(Stage::operation)
                .anyMatch(operation ->
                        operation.isDiscrete() ? operation.kink() != null : problem.tightening() != Tightening.AUTO);
        return solver == null ? Prover.Role.PERSIST : formulated ? Prover.Role.PREPARE : Prover.Role.TRY;
    }

    private Answer solve(ProgramSolver solver, Bounds bounds, double lowerBound, boolean withDuals) {
        // Bounds that rest on the cutoff say nothing of the points that are better by less than the gap.
        double ceiling = withDuals ? Double.POSITIVE_INFINITY : incumbent.sufficientBound();
        Found found = callSolver(solver, bounds, options, withDuals);
        if ((found.status == Status.FAILED || !isVerified(found, 1)) && !run.stopped()) {
            Map<String, Object> strict = new HashMap<>(solver.strictOptions());
            strict.putAll(options);
            // Bounds drawn tight around a cutoff can leave a solver too little room.
            boolean cramped = !withDuals && (found.status == Status.INFEASIBLE || found.status == Status.FAILED);
            Found again = callSolver(solver, cramped ? DerivedBounds.of(flat, run) : bounds, strict, withDuals);
            found = again.status == Status.OPTIMAL || found.check == null ? again : found;
        }
        if (isVerified(found, SLACK)) {
            return answer(found.status, found.check, Math.max(lowerBound, Math.min(found.bound, ceiling)));
        }
        Check check = best(found.check);
        double bound =
                found.status == Status.INFEASIBLE ? lowerBound : Math.max(lowerBound, Math.min(found.bound, ceiling));
        if (check == null || closesGap(check, bound, SLACK)) {
            return answer(Status.OPTIMAL, check, bound);
        }
        warnings.add(
                "The predictors do not bear out the solver's optimum, so this point is "
                        + (float) (check.objective - bound)
                        + " from the bound and is not proved optimal. Rescale the inputs and the weights to be near 1, narrow the bounds, or use tighten=\"lp\".");
        return answer(Status.FAILED, check, bound);
    }

    private Found callSolver(ProgramSolver solver, Bounds bounds, Map<String, Object> settings, boolean withDuals) {
        Lowering lowering = run.stage(
                "rewrite", () -> new Lowering(bounds, new Lowering.Target(solver.accepts(), false), incumbent.point()));
        // Our searches do well on networks and on trees alone, but not among integers or with trees under constraints.
        lowering.program.startIsGood = flat.hasOnlyRelus() || (flat.integer.isEmpty() && flat.requirements.isEmpty());
        lowering.program.needsPresolve = !flat.integer.isEmpty() || lowering.program.columns() > 1000;
        assumptions.addAll(lowering.assumptions);
        run.note("binaries", lowering.program.integers());
        run.note("solver_variables", lowering.program.columns());
        run.note("solver_constraints", lowering.program.constraints.size() + lowering.program.nonlinear.size());
        Outcome outcome = run.stage("solver", () -> solver.solve(lowering.program, gap, settings, run));
        double[] rowDuals = outcome.duals();
        if (withDuals && rowDuals != null) {
            problem.requirements().forEach(condition -> duals.put(condition, new double[condition.node.size]));
            for (int r = 0; r < flat.requirements.size(); r++) {
                Flat.Requirement requirement = flat.requirements.get(r);
                double[] own = duals.get(requirement.condition());
                if (own != null) {
                    own[requirement.element()] = rowDuals[lowering.requirementRows[r]];
                }
            }
        }
        double[] point = outcome.point();
        return new Found(outcome.status(), point == null ? null : check(lowering.decode(point)), outcome.bound());
    }

    /** Whether what the solver claims still holds with the predictors evaluated exactly. */
    private boolean isVerified(Found found, int slack) {
        if (found.status == Status.INFEASIBLE) {
            return incumbent.point() == null;
        }
        Check check = found.status == Status.OPTIMAL ? best(found.check) : null;
        return check == null || (check.isFeasible() && closesGap(check, found.bound, slack));
    }

    private boolean closesGap(Check check, double bound, int slack) {
        double size = Math.max(Math.abs(check.objective), Double.isFinite(bound) ? Math.abs(bound) : 0);
        return check.objective - bound
                <= Math.max(gap * size, searchOptions.absoluteGap())
                        + slack * searchOptions.tolerance() * Math.max(unit, Math.abs(check.objective));
    }

    /** The better of the solver's point and the incumbent. */
    private @Nullable Check best(@Nullable Check found) {
        double[] known = incumbent.point();
        return known != null && (found == null || !found.isFeasible() || incumbent.objective() < found.objective)
                ? check(known)
                : found;
    }

    private Answer answer(Status status, @Nullable Check found, double bound) {
        Check check = status == Status.UNBOUNDED ? null : best(found);
        if (check != null && !check.isFeasible()) {
            warnings.add(check.warning());
        }
        warnOfBigM(status, check);
        return new Answer(status, name, check == null ? null : check.point, duals, bound, warnings);
    }

    /** A user's M that stands in for a missing bound is a constraint; say so where it may have decided the answer. */
    private void warnOfBigM(Status status, @Nullable Check check) {
        if (assumptions.isEmpty()) {
            return;
        }
        double[] columns = check == null
                ? null
                : flat.evaluate(
                        flat.inputs.variables.stream()
                                .map(check.point::of)
                                .flatMapToDouble(Arrays::stream)
                                .toArray(),
                        new Values(flat.tape));
        for (Lowering.Assumption assumption : assumptions) {
            boolean binding = columns != null && assumption.argument().at(columns) >= assumption.bigM() * (1 - 1e-6);
            if (binding || status == Status.INFEASIBLE) {
                warnings.add(
                        "ReLUBigM(M=" + assumption.bigM()
                                + ") stands in for a missing bound, and may have cut off better points; bound the inputs, or raise M.");
                return;
            }
        }
    }

    private Check check(double[] inputs) {
        return run.stage("check", () -> Check.ofInputs(problem, inputs));
    }
}
