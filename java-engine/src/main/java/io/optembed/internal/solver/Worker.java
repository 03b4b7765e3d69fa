package io.optembed.internal.solver;

import io.optembed.internal.run.Run;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Runs one native solve on a thread of its own, so that the caller stays free to poll its run. Presolving and
 * factorizing cannot be interrupted, so a solver that is slow to stop is left to finish and clean up alone.
 */
public final class Worker {
    private static final long STACK_BYTES = 256L << 20;
    private static final long POLL_MILLIS = 20;
    private static final double GRACE_SECONDS = 1;

    /** Kept for good: SCIP's derivatives (CppAD) number each thread that ever calls them, and crash at the 64th. */
    private static final Executor THREADS = new ThreadPoolExecutor(
            0, Integer.MAX_VALUE, Long.MAX_VALUE, TimeUnit.DAYS, new SynchronousQueue<>(), task -> {
                Thread thread = new Thread(null, task, "optembed", STACK_BYTES);
                thread.setDaemon(true);
                return thread;
            });

    private final Run run;
    private final BlockingQueue<Runnable> errands = new LinkedBlockingQueue<>();
    private final CompletableFuture<Boolean> left = new CompletableFuture<>();

    public Worker(Run run) {
        this.run = run;
    }

    /**
     * Returns what {@code solve} does, or nothing if the run has stopped and it has not.
     *
     * @param interrupt asks the solver to stop; it is called repeatedly, on this thread
     */
    public <T> Optional<T> await(String solver, Supplier<T> solve, Runnable interrupt) {
        CompletableFuture<T> result = CompletableFuture.supplyAsync(solve, task -> start(solver, task));
        boolean interrupted = false;
        try {
            double deadline = Double.POSITIVE_INFINITY;
            while (!result.isDone() && run.seconds() < deadline) {
                try {
                    Runnable errand = errands.poll(POLL_MILLIS, TimeUnit.MILLISECONDS);
                    if (errand != null) {
                        errand.run();
                    }
                } catch (InterruptedException e) {
                    interrupted = true;
                    run.interrupt();
                }
                if (!result.isDone() && run.stopped()) {
                    deadline = Math.min(deadline, run.seconds() + GRACE_SECONDS);
                    interrupt.run();
                }
            }
            return result.isDone() ? Optional.of(result.join()) : Optional.empty();
        } catch (CompletionException e) {
            if (e.getCause() instanceof Error cause) {
                throw cause;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        } finally {
            left.complete(false);
            interrupt.run();
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /** Whether the caller has stopped waiting. */
    public boolean isAbandoned() {
        return left.isDone();
    }

    /** Has the waiting thread do something for the solver, and gives its answer, or false once it has left. */
    public boolean ask(BooleanSupplier errand) {
        CompletableFuture<Boolean> answer = new CompletableFuture<>();
        errands.add(() -> answer.complete(errand.getAsBoolean()));
        return (Boolean) CompletableFuture.anyOf(answer, left).join();
    }

    private void start(String solver, Runnable task) {
        THREADS.execute(() -> {
            Thread.currentThread().setName("optembed-" + solver);
            task.run();
            errands.add(() -> {});
        });
    }
}
