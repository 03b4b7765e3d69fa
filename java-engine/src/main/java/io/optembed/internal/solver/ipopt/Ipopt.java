package io.optembed.internal.solver.ipopt;

import io.optembed.ModelException;
import io.optembed.SolverException;
import io.optembed.Status;
import io.optembed.internal.program.Nlp;
import io.optembed.internal.run.Run;
import io.optembed.internal.solver.MumpsLock;
import java.lang.ref.Reference;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Ipopt. Its callbacks come on the calling thread. One thread at a time is inside it, but callbacks run outside that
 * lock: solves from several threads take turns, and a callback may itself solve.
 */
public final class Ipopt {
    /** A point, and for a warm start its multipliers, in Ipopt's sign: the Lagrangian is {@code f + multipliers . g}. */
    public record Iterate(
            double[] x,
            double @Nullable [] multipliers,
            double @Nullable [] lowerMultipliers,
            double @Nullable [] upperMultipliers) {
        public static Iterate at(double[] x) {
            return new Iterate(x, null, null, null);
        }
    }

    /**
     * The status is {@code ITERATION_LIMIT} where the monitor stopped the solve. {@code last} need not be feasible, and
     * has no multipliers where the solve broke off within an iteration.
     */
    public record Result(Status status, Iterate last, int iterations, boolean stoppedByMonitor) {}

    /** Called at the start point and after every iteration. */
    public interface Monitor {
        boolean proceed(
                int iteration,
                boolean restoration,
                double objective,
                double primalInfeasibility,
                double dualInfeasibility,
                double mu);
    }

    private static final int ACCEPTABLE = 1;
    private static final int TINY_STEP = 3;
    private static final int INVALID_OPTION = -12;
    private static final int INVALID_NUMBER = -13;

    /** Not one of Ipopt's codes: the run stopped before Ipopt began or ended. */
    private static final int UNFINISHED = Integer.MIN_VALUE;

    private Ipopt() {}

    /**
     * Seeks a local minimum. What the {@code nlp} or the {@code monitor} throws comes out as itself.
     *
     * @param defaults options that are skipped if this version of Ipopt lacks them
     * @param userOptions options that override all others, and must be valid
     */
    public static Result solve(
            Nlp nlp,
            Iterate start,
            boolean exactHessian,
            Map<String, Object> defaults,
            Map<String, Object> userOptions,
            Monitor monitor,
            Run run) {
        MumpsLock lock = MumpsLock.of(IpoptLibrary.load());
        if (crosses(nlp.lower(), nlp.upper()) || crosses(nlp.constraintLower(), nlp.constraintUpper())) {
            return new Result(Status.INFEASIBLE, Iterate.at(start.x()), 0, false);
        }
        Object chosen = userOptions.get("hessian_approximation");
        boolean exact = chosen == null ? exactHessian : chosen.toString().equalsIgnoreCase("exact");
        IpoptCallbacks callbacks = new IpoptCallbacks(Padded.ifNeeded(nlp), exact, monitor, run, lock);
        Map<String, Object> settings = new HashMap<>(start.multipliers() == null ? Map.of() : IpoptProblem.WARM_START);
        if (callbacks.nlp instanceof Padded) {
            // Its equations may be redundant. Unperturbed, their multipliers grow until any point passes as optimal.
            settings.put("perturb_always_cd", "yes");
        }
        settings.put(
                "linear_solver", "mumps"); // Some builds prefer SPRAL, which the defaults and the lock do not suit.
        settings.putAll(defaults);
        settings.put("hessian_approximation", exact ? "exact" : "limited-memory");

        Iterate iterate = resized(start, callbacks.nlp);
        Supplier<Integer> solve = () -> {
            if (run.stopped() || !lock.acquire(run)) {
                return UNFINISHED;
            }
            try (LogFile log = callbacks.log;
                    IpoptProblem problem = new IpoptProblem(callbacks)) {
                problem.setDefaults(settings);
                problem.setUserOptions(userOptions);
                log.open(problem.handle, userOptions.getOrDefault("print_level", 5));
                return problem.solve(iterate);
            } finally {
                lock.release();
                Reference.reachabilityFence(callbacks);
            }
        };
        int code = callbacks.worker == null
                ? solve.get()
                : callbacks.worker.await("ipopt", solve, () -> {}).orElse(UNFINISHED);
        callbacks.rethrow();
        if (code == INVALID_OPTION) {
            throw new ModelException("Ipopt cannot run with the options " + userOptions
                    + ": one may name a linear solver that this build lacks. Solve verbosely to see its reason.");
        }
        Iterate last = code == UNFINISHED || code == INVALID_NUMBER || callbacks.brokeOff
                ? Iterate.at(
                        Arrays.copyOf(callbacks.accepted == null ? start.x() : callbacks.accepted, nlp.lower().length))
                : resized(iterate, nlp);
        clamp(last.x(), nlp.lower(), nlp.upper());
        // Ipopt accepts such an error after 15 steps, but gives up sooner where rounding leaves it no step to take.
        boolean acceptable = code == TINY_STEP
                && callbacks.error
                        <= (userOptions.get("acceptable_tol") instanceof Number own ? own.doubleValue() : 1e-6);
        Status status =
                code == UNFINISHED || callbacks.stopped ? run.stopStatus() : status(acceptable ? ACCEPTABLE : code);
        return new Result(status, last, callbacks.iterations, callbacks.stoppedByMonitor);
    }

    /** A copy that fits the problem, with zeros for what is missing. */
    private static Iterate resized(Iterate iterate, Nlp nlp) {
        int n = nlp.lower().length;
        return new Iterate(
                resized(iterate.x(), n),
                resized(iterate.multipliers(), nlp.constraintLower().length),
                resized(iterate.lowerMultipliers(), n),
                resized(iterate.upperMultipliers(), n));
    }

    private static double[] resized(double @Nullable [] values, int length) {
        return values == null ? new double[length] : Arrays.copyOf(values, length);
    }

    /** Ipopt relaxes bounds slightly, and not every way out of it undoes that. */
    private static void clamp(double[] x, double[] lower, double[] upper) {
        Arrays.setAll(x, j -> Math.max(lower[j], Math.min(upper[j], x[j])));
    }

    private static boolean crosses(double[] lower, double[] upper) {
        for (int i = 0; i < lower.length; i++) {
            if (lower[i] > upper[i]) {
                return true;
            }
        }
        return false;
    }

    /** From ApplicationReturnStatus. */
    private static Status status(int code) {
        return switch (code) {
            case 0, ACCEPTABLE, 6 -> Status.LOCALLY_OPTIMAL; // solved, acceptable, or a square problem's feasible point
            case 2 -> Status.LOCALLY_INFEASIBLE;
            case 4 -> Status.UNBOUNDED; // diverging iterates
            case 5, -1 -> Status.ITERATION_LIMIT; // the monitor's limit, or Ipopt's
            case -4, -5 -> Status.TIME_LIMIT;
            case TINY_STEP, -2, -3, -10, INVALID_NUMBER ->
                Status.FAILED; // tiny steps, restoration, linear algebra, freedom
            case -102 -> throw new SolverException("Ipopt ran out of memory. A reduced-space formulation needs less.");
            default ->
                throw new SolverException(
                        "Ipopt broke down with the status " + code + ". Solve verbosely to see its reason.");
        };
    }
}
