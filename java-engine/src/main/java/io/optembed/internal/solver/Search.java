package io.optembed.internal.solver;

import io.optembed.SolverException;
import io.optembed.Status;
import io.optembed.internal.program.Program;
import io.optembed.internal.run.Run;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * One native solve on a worker thread, and the best that it has found so far. The run's owner stays free to poll the
 * listener. Some stages of a solver cannot be interrupted, so a worker that is slow to stop is left to finish alone.
 */
public final class Search {
    private static final long STACK_BYTES = 256L << 20;
    private static final long POLL_MILLIS = 20;
    private static final double GRACE_SECONDS = 1;

    private final Scaling scaling;
    private final Run run;
    private final boolean reported;
    private final double @Nullable [] start;
    private volatile boolean abandoned;
    private double @Nullable [] best;
    private double bound = Double.NEGATIVE_INFINITY;
    private Runnable interrupter = () -> {};

    Search(Scaling scaling, Run run, boolean reported) {
        this.scaling = scaling;
        this.run = run;
        this.reported = reported;
        Program program = scaling.program();
        double[] given = Arrays.copyOf(program.start(), program.columns());
        start = program.hasStart() && Feasibility.holds(program, given) ? given : null;
        if (start != null) {
            offer(start);
        }
    }

    public Program program() {
        return scaling.program();
    }

    public Run run() {
        return run;
    }

    /** The program's start point, if it has one and that is feasible. */
    public double @Nullable [] start() {
        return start;
    }

    public boolean stopped() {
        return abandoned || run.stopped();
    }

    /** Notes a feasible point. */
    public synchronized void offer(double[] point) {
        if (!abandoned
                && (best == null
                        || program().objective.at(point) <= program().objective.at(best))) {
            best = point;
            report(program().objective.at(point), Double.NaN);
        }
    }

    /** Notes a proved lower bound. */
    public synchronized void prove(double lowerBound) {
        if (!abandoned && lowerBound > bound && Math.abs(lowerBound) < Scaling.INFINITY) {
            bound = lowerBound;
            report(Double.NaN, bound);
        }
    }

    /** Sets what the waiting thread calls, repeatedly, to stop the solver. Once replaced, it is not called again. */
    public synchronized void onStop(Runnable action) {
        interrupter = action;
    }

    /** Ends with the best point and bound that were noted. */
    public synchronized Outcome end(Status status) {
        if (status == Status.INFEASIBLE || status == Status.UNBOUNDED) {
            return Outcome.without(status);
        }
        return best == null
                ? new Outcome(status == Status.OPTIMAL ? Status.FAILED : status, null, null, bound)
                : new Outcome(
                        status, best, null, Math.min(bound, program().objective.at(best)));
    }

    /** Ends at the optimum of a linear program. */
    public Outcome endWithDuals(double[] point, double[] duals) {
        double objective = program().objective.at(point);
        report(objective, objective);
        return new Outcome(Status.OPTIMAL, point, duals, objective);
    }

    Outcome await(String solver, Callable<Outcome> work) {
        if (run.stopped()) {
            return end(run.stopStatus());
        }
        FutureTask<Outcome> task = new FutureTask<>(work);
        Thread worker = new Thread(null, task, "optembed-" + solver, STACK_BYTES);
        worker.setDaemon(true);
        worker.start();
        boolean interrupted = false;
        try {
            double deadline = Double.POSITIVE_INFINITY;
            while (run.seconds() < deadline) {
                try {
                    return task.get(POLL_MILLIS, TimeUnit.MILLISECONDS);
                } catch (InterruptedException e) {
                    interrupted = true;
                    run.interrupt();
                } catch (TimeoutException e) {
                    if (run.stopped()) {
                        deadline = Math.min(deadline, run.seconds() + GRACE_SECONDS);
                        interruptSolver();
                    }
                }
            }
            return end(run.stopStatus());
        } catch (ExecutionException e) {
            if (e.getCause() instanceof RuntimeException cause) {
                throw cause;
            } else if (e.getCause() instanceof Error cause) {
                throw cause;
            }
            throw new SolverException(solver + " broke down", e);
        } finally {
            abandoned = true;
            interruptSolver();
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private synchronized void interruptSolver() {
        interrupter.run();
    }

    private void report(double objective, double lowerBound) {
        if (reported && !abandoned) {
            run.report(scaling.restoreObjective(objective), scaling.restoreObjective(lowerBound));
        }
    }
}
