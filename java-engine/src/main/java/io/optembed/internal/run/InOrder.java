package io.optembed.internal.run;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Jobs that depend on the results of earlier ones, on all of a run's threads. New jobs are made as soon as they can be, and
 * results are merged in the order of their jobs. So what happens is the same whatever the threads' timing, and yet a thread
 * that is early goes on to the next job.
 */
public final class InOrder<T extends Runnable> {
    private final class Ticket {
        final T job;
        boolean done;

        Ticket(T job) {
            this.job = job;
        }
    }

    private final Run run;
    private final Supplier<@Nullable T> make;
    private final Consumer<T> merge;
    private final Queue<Ticket> unmerged = new ArrayDeque<>();
    private final Queue<Ticket> unstarted = new ArrayDeque<>();

    private InOrder(Run run, Supplier<@Nullable T> make, Consumer<T> merge) {
        this.run = run;
        this.make = make;
        this.merge = merge;
    }

    /**
     * Goes on until there is no job to make or to merge. One thread at a time calls those two.
     *
     * @param make gives null where the next job must wait for a merge, or the run has stopped
     */
    public static <T extends Runnable> void run(Run run, Supplier<@Nullable T> make, Consumer<T> merge) {
        InOrder<T> jobs = new InOrder<>(run, make, merge);
        Workers.forEach(run, run.threads(), (worker, index) -> jobs.work());
    }

    private void work() {
        for (Ticket ticket = take(); ticket != null; ticket = take()) {
            try {
                ticket.job.run();
            } finally {
                finish(ticket);
            }
        }
    }

    private synchronized void finish(Ticket ticket) {
        ticket.done = true;
    }

    private synchronized @Nullable Ticket take() {
        for (advance(); unstarted.isEmpty() && !unmerged.isEmpty() && !run.stopped(); advance()) {
            try {
                wait(50);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                run.interrupt();
            }
        }
        return unstarted.poll();
    }

    private void advance() {
        while (true) {
            T job = make.get();
            if (job != null) {
                Ticket ticket = new Ticket(job);
                unmerged.add(ticket);
                unstarted.add(ticket);
            } else if (!unmerged.isEmpty() && unmerged.element().done) {
                merge.accept(unmerged.remove().job);
            } else {
                return;
            }
            notifyAll();
        }
    }
}
