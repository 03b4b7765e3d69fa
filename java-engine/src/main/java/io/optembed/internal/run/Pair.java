package io.optembed.internal.run;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;

/** Runs two shares of a job side by side. There are always two, so that results do not depend on the machine. */
public final class Pair {
    private static final ExecutorService THREADS = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(null, task, "optembed-share", 16 << 20);
        thread.setDaemon(true);
        return thread;
    });

    private Pair() {}

    /** Share 0 runs on this thread. Returns when both have ended, and throws what either threw. */
    public static void run(Run run, IntConsumer share) {
        if (Runtime.getRuntime().availableProcessors() == 1) {
            share.accept(0);
            share.accept(1);
            return;
        }
        CompletableFuture<Void> other = CompletableFuture.runAsync(() -> share.accept(1), THREADS);
        try {
            share.accept(0);
            while (!other.isDone() && !run.stopped()) {
                awaitBriefly(other);
            }
        } catch (RuntimeException | Error e) {
            run.interrupt();
            other.exceptionally(ignored -> null).join();
            throw e;
        }
        try {
            other.join();
        } catch (CompletionException e) {
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    private static void awaitBriefly(CompletableFuture<Void> other) {
        other.exceptionally(ignored -> null)
                .completeOnTimeout(null, 50, TimeUnit.MILLISECONDS)
                .join();
    }
}
