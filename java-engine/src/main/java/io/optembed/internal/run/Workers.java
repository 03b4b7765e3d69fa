package io.optembed.internal.run;

import io.optembed.internal.linalg.Blas;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Shares jobs among the threads that a run may use. Inside a job, matrix products stay on the job's own thread. */
public final class Workers {
    private static final ExecutorService THREADS = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(null, task, "optembed-worker", 16 << 20);
        thread.setDaemon(true);
        return thread;
    });

    /** A job, told which worker does it so that it can use that worker's buffers. */
    public interface Job {
        void run(int worker, int index);
    }

    private final Run run;
    private final int count;
    private final Job job;
    private final AtomicInteger next = new AtomicInteger();
    /** It counts jobs and not threads, so nobody waits for a thread that found no free core in time. */
    private final CountDownLatch unfinished;

    private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();

    private Workers(Run run, int count, Job job) {
        this.run = run;
        this.count = count;
        this.job = job;
        unfinished = new CountDownLatch(count);
    }

    /**
     * Does the jobs numbered from 0 to {@code count - 1}, each on whichever worker is free; worker 0 is this thread. Returns
     * when all have ended, and throws what any threw. For repeatable results, a job's outcome must depend on its index alone.
     */
    public static void forEach(Run run, int count, Job job) {
        int threads = Math.min(count, run.threads());
        if (threads <= 1) {
            for (int index = 0; index < count; index++) {
                job.run(0, index);
            }
            return;
        }
        Workers workers = new Workers(run, count, job);
        for (int k = 1; k < threads; k++) {
            int worker = k;
            THREADS.execute(() -> workers.work(worker));
        }
        workers.work(0);
        workers.await();
    }

    private void work(int worker) {
        for (int k = next.getAndIncrement(); k < count; k = next.getAndIncrement()) {
            int index = k;
            attempt(() -> Blas.withThreads(1, () -> {
                job.run(worker, index);
                return this;
            }));
            unfinished.countDown();
        }
    }

    private void attempt(Runnable work) {
        try {
            if (failure.get() == null) {
                work.run();
            }
        } catch (RuntimeException | Error e) {
            failure.compareAndSet(null, e);
            run.interrupt();
        }
    }

    private void await() {
        boolean interrupted = false;
        while (unfinished.getCount() > 0) {
            try {
                if (!unfinished.await(50, TimeUnit.MILLISECONDS)) {
                    attempt(run::stopped);
                }
            } catch (InterruptedException e) {
                interrupted = true;
                run.interrupt();
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        if (failure.get() instanceof Error error) {
            throw error;
        } else if (failure.get() instanceof RuntimeException exception) {
            throw exception;
        }
    }
}
