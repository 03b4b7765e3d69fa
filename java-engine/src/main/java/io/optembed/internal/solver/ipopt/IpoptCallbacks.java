package io.optembed.internal.solver.ipopt;

import com.sun.jna.Pointer;
import io.optembed.SolverException;
import io.optembed.internal.program.Nlp;
import io.optembed.internal.run.Run;
import io.optembed.internal.solver.MumpsLock;
import io.optembed.internal.solver.Worker;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** What Ipopt calls during one solve. It must stay reachable until the solve is over. */
final class IpoptCallbacks {
    /** From this size one factorization may take seconds, and an iteration outweighs handing callbacks over. */
    private static final int LARGE = 100_000;

    final Nlp nlp;
    final Nlp.Structure jacobianStructure;
    final Nlp.Structure hessianStructure;
    final LogFile log;

    /** Where Ipopt itself runs, unless the problem is small. */
    final @Nullable Worker worker;

    final IpoptLibrary.ObjectiveCallback objective;
    final IpoptLibrary.ObjectiveCallback gradient;
    final IpoptLibrary.ConstraintsCallback constraints;
    final IpoptLibrary.JacobianCallback jacobian;
    final IpoptLibrary.HessianCallback hessian;
    final IpoptLibrary.IterationCallback iteration;

    int iterations;
    boolean stopped;
    boolean stoppedByMonitor;

    /** How far the last iterate is from optimal, in Ipopt's scaled terms. */
    double error = Double.POSITIVE_INFINITY;

    /** Whether the run stopped within an iteration, which Ipopt takes for failed evaluations. */
    boolean brokeOff;

    /** The last point with finite first derivatives; Ipopt asks for those only where it has accepted a step. */
    double @Nullable [] accepted;

    private final Run run;
    private final MumpsLock lock;
    private final double[] x;
    private @Nullable Throwable failure;

    IpoptCallbacks(Nlp nlp, boolean exactHessian, Ipopt.Monitor monitor, Run run, MumpsLock lock) {
        this.nlp = nlp;
        this.run = run;
        this.lock = lock;
        log = new LogFile(run);
        jacobianStructure = nlp.jacobianStructure();
        hessianStructure = exactHessian ? nlp.hessianStructure() : new Nlp.Structure(new int[0], new int[0]);
        x = new double[nlp.lower().length];
        double[] value = new double[1];
        double[] slopes = new double[x.length];
        double[] values = new double[nlp.constraintLower().length];
        double[] weights = new double[values.length];
        double[] firsts = new double[jacobianStructure.rows().length];
        double[] seconds = new double[hessianStructure.rows().length];
        worker = 2L * x.length + firsts.length + seconds.length < LARGE ? null : new Worker(run);

        objective = (n, at, newX, out, user) -> evaluate(at, () -> value[0] = nlp.objective(x), value, out, false);
        gradient = (n, at, newX, out, user) -> evaluate(at, () -> nlp.gradient(x, slopes), slopes, out, true);
        constraints = (n, at, newX, m, out, user) -> evaluate(at, () -> nlp.constraints(x, values), values, out, false);
        jacobian = (n, at, newX, m, entries, rows, columns, out, user) -> out == null
                ? describe(jacobianStructure, rows, columns)
                : evaluate(at, () -> nlp.jacobian(x, firsts), firsts, out, true);
        hessian = (n, at, newX, weight, m, multipliers, newMultipliers, entries, rows, columns, out, user) -> {
            if (out == null) {
                return describe(hessianStructure, rows, columns);
            }
            if (m > 0) {
                multipliers.read(0, weights, 0, m);
            }
            return evaluate(at, () -> nlp.hessian(x, weight, weights, seconds), seconds, out, false);
        };
        iteration = (mode, count, f, primal, dual, mu, norm, shift, dualStep, primalStep, trials, user) -> guard(() -> {
            iterations = count;
            error = mode == 1 ? Double.POSITIVE_INFINITY : Math.max(Math.max(primal, dual), mu);
            log.forward();
            stopped = stopped || run.stopped();
            stoppedByMonitor = !stopped && !monitor.proceed(count, mode == 1, f, primal, dual, mu);
            return !stopped && !stoppedByMonitor;
        });
    }

    /** Throws what a callback threw, which JNA would only have logged. */
    void rethrow() {
        if (failure instanceof RuntimeException e) {
            throw e;
        } else if (failure instanceof Error e) {
            throw e;
        } else if (failure != null) {
            throw new SolverException("A callback failed: " + failure, failure);
        }
    }

    /** A result that is not finite counts as a failed evaluation, from which Ipopt steps back. */
    private int evaluate(Pointer at, Runnable function, double[] result, Pointer out, boolean firstDerivative) {
        return guard(() -> {
            if (stopped || run.stopped()) {
                brokeOff |= !stopped;
                stopped = true;
                return false;
            }
            if (result.length > 0) {
                at.read(0, x, 0, x.length);
                function.run();
                out.write(0, result, 0, result.length);
            }
            boolean finite = isFinite(result);
            if (finite && firstDerivative) {
                accepted = x.clone();
            }
            return finite;
        });
    }

    /** Does Java's work outside the lock, on the thread that called the solve. */
    private int guard(BooleanSupplier work) {
        if (failure != null) {
            return 0;
        }
        lock.release();
        try {
            return (worker == null ? attempt(work) : worker.ask(() -> attempt(work))) ? 1 : 0;
        } finally {
            lock.resume();
        }
    }

    private boolean attempt(BooleanSupplier work) {
        try {
            return work.getAsBoolean();
        } catch (CancellationException e) { // A gray box was interrupted.
            run.interrupt();
            stopped = true;
            brokeOff = true;
            return false;
        } catch (Throwable e) {
            failure = e;
            return false;
        }
    }

    private static int describe(Nlp.Structure structure, Pointer rows, Pointer columns) {
        if (structure.rows().length > 0) {
            rows.write(0, structure.rows(), 0, structure.rows().length);
            columns.write(0, structure.columns(), 0, structure.columns().length);
        }
        return 1;
    }

    private static boolean isFinite(double[] values) {
        for (double value : values) {
            if (!Double.isFinite(value)) {
                return false;
            }
        }
        return true;
    }
}
