package io.optembed.internal.local;

import io.optembed.HessianMode;
import io.optembed.Status;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.linalg.Blas;
import io.optembed.internal.problem.Magnitudes;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.program.Nlp;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.solver.ipopt.Ipopt;
import io.optembed.internal.solver.ipopt.SerialBlas;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Chooses Ipopt's settings and its second derivatives. */
final class IpoptRuns {
    /** Above this many operations, a Hessian costs more than the iterations that it saves. */
    static final double DEAR = 1e8;

    /** Above this many, even a stalled solve cannot afford one. */
    private static final double UNAFFORDABLE = 3e11;

    /** An objective that has fallen by this many of its small units is measured again. */
    private static final double OUTGROWN = 1e5;

    private static final int REMEASUREMENTS = 8;

    /** Ipopt stops within 1e-8 of the objective's unit. So a value below this share of it has under four right digits. */
    private static final double BLURRED = 1e-4;

    /** A value below this share of it cannot be told from zero. */
    private static final double ZERO = 1e-7;

    /** From this many linear inequalities, it pays to look for parallel ones. */
    private static final int MANY_ROWS = 64;

    /**
     * Safeguards that take half of the linear algebra's time, and are seldom needed. Ipopt still refines a step whose
     * residual is large, and raises the pivot tolerance and the workspace when it must.
     */
    private static final Map<String, Object> LEAN = Map.ofEntries(
            Map.entry("mumps_scaling", 0),
            Map.entry("mumps_permuting_scaling", 0),
            Map.entry("mumps_pivtol", 1e-8),
            Map.entry("mumps_mem_percent", 100),
            Map.entry("min_refinement_steps", 0));

    /** Options by which a user says how the first steps are to be taken. */
    private static final Set<String> STEERING = Set.of("max_iter", "hessian_approximation", "warm_start_init_point");

    private final Problem problem;
    private final Map<String, Object> options;
    private final Run run;
    private final List<Oracle> grayBoxes;
    private @Nullable NlpUnits known;
    private boolean careful;

    /** Whether these are the rounds of a solve with kinks, where a round that stalls had better give way to the next. */
    boolean kinksAreRounded;

    /** Whether the last run was stopped since its objective had left a plateau, on which its unit was measured. */
    private boolean outgrown;

    IpoptRuns(Problem problem, Map<String, Object> options, Run run) {
        this.problem = problem;
        this.options = options;
        this.run = run;
        grayBoxes = Arrays.stream(Tape.of(problem.roots()).operations)
                .filter(Oracle.class::isInstance)
                .map(Oracle.class::cast)
                .toList();
    }

    /** With more of Ipopt's options, which the user's own override. */
    IpoptRuns withDefaults(Map<String, Object> defaults) {
        Map<String, Object> merged = new HashMap<>(defaults);
        merged.putAll(options);
        IpoptRuns runs = new IpoptRuns(problem, merged, run);
        runs.kinksAreRounded = kinksAreRounded;
        return runs;
    }

    boolean limitsIterations() {
        return options.containsKey("max_iter");
    }

    boolean hasKinkedGrayBox() {
        return grayBoxes.stream().anyMatch(box -> !box.traits().smooth());
    }

    void soften(double radius) {
        grayBoxes.stream()
                .filter(box -> !box.traits().smooth())
                .forEach(box -> box.callbacks().soften(radius));
    }

    /** What a solution must meet: our own tolerance, unless float32 or the user's options have widened it. */
    double feasibilityTolerance() {
        double tolerance = isSinglePrecision() ? 1e-4 : Tolerances.FEASIBILITY;
        return options.get("constr_viol_tol") instanceof Number given
                ? Math.max(tolerance, given.doubleValue())
                : tolerance;
    }

    /** {@code near} says that the start is close to a solution. */
    Ipopt.Result solve(SmoothNlp nlp, Ipopt.Iterate start, boolean near) {
        boolean available = problem.hessian() != HessianMode.QUASI_NEWTON
                && grayBoxes.stream().allMatch(box -> box.traits().hasHessian());
        double unit = units(nlp, start.x()).objective;
        boolean kinked = hasKinkedGrayBox();
        int patience = kinked ? 60 : kinksAreRounded ? 600 : Integer.MAX_VALUE;
        double cost = available ? nlp.hessianCost() : Double.POSITIVE_INFINITY;
        boolean forced = options.containsKey("hessian_approximation") || problem.hessian() == HessianMode.EXACT;
        if (!available || forced || cost < DEAR || cost > UNAFFORDABLE) {
            boolean exact = available && (forced || cost < DEAR);
            boolean steered = options.keySet().stream().anyMatch(STEERING::contains);
            boolean approach = exact && cost > DEAR && !near && !kinked && !steered;
            Stall stall = new Stall(nlp, patience, Integer.MAX_VALUE, unit, run);
            return run(nlp, approach ? approach(nlp, start) : start, near, exact, stall);
        }
        int budget = (int) Math.min(1000, 100 + cost / 1e7);
        Ipopt.Result first = run(nlp, start, near, false, new Stall(nlp, kinked ? patience : 25, budget, unit, run));
        boolean stalled = first.stoppedByMonitor()
                || first.status() == Status.FAILED
                || first.status() == Status.LOCALLY_INFEASIBLE;
        if (!stalled || run.stopped() || (kinked && nlp.best != null)) {
            return first;
        }
        boolean promising = first.stoppedByMonitor() && nlp.best != null;
        return run(
                nlp,
                promising ? first.last() : start,
                promising || near,
                true,
                new Stall(nlp, patience, Integer.MAX_VALUE, unit, run));
    }

    /** A feasible point near {@code x}, or failing that the last one tried. */
    double[] restore(SmoothNlp nlp, double[] x) {
        Map<String, Object> settings =
                Map.of("mu_init", 1e-9, "bound_push", 1e-9, "bound_frac", 1e-9, "constr_mult_init_max", 0.0);
        Ipopt.Monitor untilFeasible =
                (iteration, restoration, objective, primal, dual, mu) -> nlp.best == null && iteration < 30;
        double[] last = project(nlp, x, settings, untilFeasible);
        return nlp.best == null ? last : nlp.best;
    }

    /** Far from the constraints, steps are short whatever the curvature. So they are taken without a dear Hessian. */
    private Ipopt.Iterate approach(SmoothNlp nlp, Ipopt.Iterate start) {
        double violation = nlp.violation(start.x());
        if (!(violation > 100 * feasibilityTolerance())) {
            return start;
        }
        Ipopt.Monitor untilClose = (iteration, restoration, objective, primal, dual, mu) ->
                !restoration && iteration < 30 && (iteration == 0 || primal > violation / 20);
        double[] x = project(nlp, start.x(), LEAN, untilClose);
        return !run.stopped() && nlp.violation(x) < violation / 2 ? Ipopt.Iterate.at(x) : start;
    }

    private double[] project(SmoothNlp nlp, double[] x, Map<String, Object> settings, Ipopt.Monitor monitor) {
        Map<String, Object> defaults = new HashMap<>(settings);
        keepGrayBoxesInBounds(defaults);
        Rescaled scaled = new Rescaled(nlp, units(nlp, x));
        Ipopt.Iterate from = scaled.into(Ipopt.Iterate.at(x));
        Ipopt.Result result = run.stage(
                "solver",
                () -> Ipopt.solve(new Projection(scaled, from.x()), from, true, defaults, Map.of(), monitor, run));
        run.count("iterations", result.iterations());
        return scaled.back(result).last().x();
    }

    /** Those of the last solve, where that was of the same shape, and else those at {@code x}. */
    private NlpUnits units(SmoothNlp nlp, double[] x) {
        if (known == null || known.columns.length != nlp.layout.size || known.rows.length != nlp.rowUnits.length) {
            known = new NlpUnits(nlp, x, Magnitudes.USUAL_SHARE, 1);
        }
        nlp.rowUnits = known.rows;
        return known;
    }

    /** Units that were measured at the start may not suit the end. Then it goes on from there, in the units there. */
    private Ipopt.Result run(SmoothNlp nlp, Ipopt.Iterate start, boolean near, boolean exact, Stall monitor) {
        Ipopt.Result result = runOnce(nlp, start, near, exact, monitor);
        double[] from = start.x();
        for (int round = 0; round < REMEASUREMENTS && !run.stopped(); round++) {
            double[] x = result.last().x();
            NlpUnits used = units(nlp, x);
            boolean converged = result.status() == Status.LOCALLY_OPTIMAL;
            NlpUnits there = converged && (round == 0 || areApart(from, x)) ? sharpened(nlp, used, from, x) : null;
            there = there == null ? remeasured(nlp, used, x, result.status()) : there;
            if (there == null) {
                break;
            }
            known = there;
            Ipopt.Result next = runOnce(nlp, Ipopt.Iterate.at(x), converged, exact, monitor);
            if (converged && next.status() != Status.LOCALLY_OPTIMAL && !outgrown) {
                known = used;
                break;
            }
            from = x;
            result = next;
        }
        return result;
    }

    /** The units at the end of a solve, if they differ enough from those that it had. */
    private @Nullable NlpUnits remeasured(SmoothNlp nlp, NlpUnits used, double[] x, Status status) {
        boolean converged = status == Status.LOCALLY_OPTIMAL;
        boolean failed = status == Status.FAILED || status == Status.LOCALLY_INFEASIBLE;
        if (!outgrown && !(converged ? used.mayBeCoarseAt(x) : failed && !used.areOrdinary())) {
            return null;
        }
        NlpUnits there = new NlpUnits(nlp, x, 0, 1);
        return outgrown || there.areFinerThan(used) || (!converged && used.areFinerThan(there)) ? there : null;
    }

    /** Finer units, if the tolerance of a solve from a far start was much of the objective's value at its end. */
    private @Nullable NlpUnits sharpened(SmoothNlp nlp, NlpUnits used, double[] start, double[] end) {
        double value = Math.abs(nlp.objective(end));
        if (isSinglePrecision() || options.containsKey("tol") || value > BLURRED * used.objectiveAtMost()) {
            return null;
        }
        double seen = used.objectiveFrom(start);
        NlpUnits there = value > BLURRED * seen ? null : new NlpUnits(nlp, end, 0, value > ZERO * seen ? value : 1);
        return there != null && 100 * there.objectiveFrom(end) < seen ? there : null;
    }

    private boolean areApart(double[] one, double[] other) {
        double[] units = Objects.requireNonNull(known).columns;
        return IntStream.range(0, one.length).anyMatch(j -> Math.abs(one[j] - other[j]) > 1e-3 * units[j]);
    }

    private Ipopt.Result runOnce(SmoothNlp nlp, Ipopt.Iterate start, boolean near, boolean exact, Stall stall) {
        NlpUnits units = units(nlp, start.x());
        double[] first = {Double.NaN};
        outgrown = false;
        Ipopt.Monitor monitor = (iteration, restoration, objective, primal, dual, mu) -> {
            first[0] = iteration == 0 ? objective : first[0];
            outgrown = units.objective < 1 && !restoration && first[0] - objective > OUTGROWN;
            return !outgrown && stall.proceed(iteration, restoration, objective, primal, dual, mu);
        };
        Map<String, Object> defaults = new HashMap<>();
        defaults.put("constr_viol_tol", feasibilityTolerance() / 2);
        defaults.put("acceptable_constr_viol_tol", feasibilityTolerance());
        // Ipopt's own 1e-8, undone at the end, would leave steep constraints violated.
        defaults.put("bound_relax_factor", 1e-10);
        keepGrayBoxesInBounds(defaults);
        // Approximate minimum degree: on networks and on power grids alike, it beats MUMPS's own choice.
        defaults.put("mumps_pivot_order", 0);
        if (!careful) {
            defaults.putAll(LEAN);
        }
        if (isSinglePrecision()) {
            defaults.put("tol", 1e-4);
            defaults.put("acceptable_tol", 1e-3);
        }
        if (near) {
            defaults.put("mu_init", 1e-5);
            for (String push : List.of("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")) {
                defaults.put(push, 1e-6);
            }
        }
        Rescaled scaled = units.areOrdinary() ? null : new Rescaled(nlp, units);
        BitSet linear = grayBoxes.isEmpty() ? nlp.linearInequalities() : new BitSet();
        BiFunction<Nlp, Ipopt.Iterate, Ipopt.Result> call = (given, from) -> {
            MergedRows merged = linear.cardinality() < MANY_ROWS ? null : new MergedRows(given, linear, from.x());
            return merged == null
                    ? Ipopt.solve(given, from, exact, defaults, options, monitor, run)
                    : merged.back(Ipopt.solve(merged, merged.into(from), exact, defaults, options, monitor, run));
        };
        Supplier<Ipopt.Result> solve =
                () -> scaled == null ? call.apply(nlp, start) : scaled.back(call.apply(scaled, scaled.into(start)));
        boolean threaded = exact && !grayBoxes.isEmpty() && nlp.hessianCost() > DEAR && Blas.threads() > 1;
        Ipopt.Result result = run.stage("solver", threaded ? () -> SerialBlas.during(solve) : solve);
        run.count("iterations", result.iterations());
        run.count("exact_hessian_iterations", exact ? result.iterations() : 0);
        if (result.status() == Status.FAILED && exact && !careful && !hasKinkedGrayBox()) {
            careful = true;
            return runOnce(nlp, start, near, true, stall);
        }
        return result;
    }

    /** A user's code may not be defined outside its bounds at all. */
    private void keepGrayBoxesInBounds(Map<String, Object> defaults) {
        if (!grayBoxes.isEmpty()) {
            defaults.put("bound_relax_factor", 0.0);
        }
    }

    private boolean isSinglePrecision() {
        return grayBoxes.stream().anyMatch(box -> box.traits().singlePrecision());
    }
}
