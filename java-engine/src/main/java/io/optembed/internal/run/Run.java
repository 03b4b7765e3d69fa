package io.optembed.internal.run;

import io.optembed.SolveListener;
import io.optembed.Status;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;

/**
 * The clock, log and stop switch of one solve. Any thread may use it, but the listener is called only on the thread
 * that made it, which must therefore call {@link #stopped} often, also while it waits for others.
 */
public final class Run {
    /** Ends long work that has no result to give before it is finished. */
    public static final class Stopped extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private static final long POLL_NANOS = 50_000_000;

    private final Thread owner = Thread.currentThread();
    private final long began = System.nanoTime();
    private volatile double timeLimit;
    private final boolean verbose;
    private final SolveListener listener;
    private final double sign;
    private volatile int threads;
    private final Queue<String> lines = new ConcurrentLinkedQueue<>();
    private final List<double[]> history = new ArrayList<>();
    private final Map<String, Double> stats = new LinkedHashMap<>();
    private long lastPoll = began;
    private String stage = "start";
    private volatile boolean interrupted;
    private volatile double objective = Double.NaN;
    private volatile double bound = Double.NaN;

    /** Every stage minimizes; {@code sign} is -1 where the user maximizes, so that reports are in their terms. */
    public Run(double timeLimit, boolean verbose, SolveListener listener, double sign) {
        this(timeLimit, verbose, listener, sign, 0);
    }

    /** With 0 threads, it uses the processors that the process may use. */
    public Run(double timeLimit, boolean verbose, SolveListener listener, double sign, int threads) {
        this.threads = threads > 0 ? threads : Runtime.getRuntime().availableProcessors();
        this.timeLimit = timeLimit;
        this.verbose = verbose;
        this.listener = listener;
        this.sign = sign;
    }

    /** A silent run that only thread interruption stops. */
    public static Run unlimited() {
        return new Run(Double.POSITIVE_INFINITY, false, new SolveListener() {}, 1);
    }

    /** A run for part of the work, with a limit of its own. It stops when this one does, and shares only its log. */
    public Run inner(double seconds) {
        return inner(seconds, threads);
    }

    /** The same with some of the threads. It belongs to the thread that calls this. */
    public Run inner(double seconds, int innerThreads) {
        return inner(seconds, innerThreads, verbose);
    }

    /** The same without a log, for one of many. */
    public Run quiet(double seconds, int innerThreads) {
        return inner(seconds, innerThreads, false);
    }

    private Run inner(double seconds, int innerThreads, boolean logs) {
        SolveListener relay = new SolveListener() {
            @Override
            public void log(String line) {
                Run.this.log(line);
            }

            @Override
            public boolean progress(String innerStage, double innerObjective, double innerBound) {
                return !stopped();
            }
        };
        return new Run(stopped() ? 0 : seconds, logs, relay, sign, innerThreads);
    }

    /** Before any work: lowers the time limit, and sets the threads unless they are 0. */
    public void limit(double seconds, int newThreads) {
        timeLimit = Math.min(seconds, secondsLeft() + seconds());
        threads = newThreads > 0 ? newThreads : threads;
    }

    public int threads() {
        return threads;
    }

    public double seconds() {
        return (System.nanoTime() - began) * 1e-9;
    }

    /** Infinite where there is no time limit. */
    public double secondsLeft() {
        return Math.max(0, timeLimit - seconds());
    }

    /** Whether work should end now. Cheap enough for inner loops. */
    @SuppressWarnings("ReferenceEquality")
    public boolean stopped() {
        if (Thread.currentThread() == owner && System.nanoTime() - lastPoll > POLL_NANOS) {
            flush();
            if (!listener.progress(stage, sign * objective, sign * bound)) {
                interrupt();
            }
            lastPoll = System.nanoTime();
        }
        return interrupted() || secondsLeft() == 0;
    }

    public void throwIfStopped() {
        if (stopped()) {
            throw new Stopped();
        }
    }

    /** Why {@link #stopped} is true. */
    public Status stopStatus() {
        return interrupted() ? Status.INTERRUPTED : Status.TIME_LIMIT;
    }

    public void interrupt() {
        interrupted = true;
    }

    /** Remembered once seen, since the owner's flag is cleared when it wakes from a wait. */
    private boolean interrupted() {
        if (owner.isInterrupted()) {
            interrupt();
        }
        return interrupted;
    }

    public boolean verbose() {
        return verbose;
    }

    public void log(String line) {
        if (verbose) {
            lines.add(line);
        }
    }

    /** Hands waiting log lines to the listener. For the owning thread only. */
    public void flush() {
        for (String line = lines.poll(); line != null; line = lines.poll()) {
            listener.log(line);
        }
    }

    /** Notes the minimized objective and its lower bound; a value that is not finite leaves the last one standing. */
    public synchronized void report(double newObjective, double newBound) {
        double nextObjective = Double.isFinite(newObjective) ? newObjective : objective;
        double nextBound = Double.isFinite(newBound) ? newBound : bound;
        if (Double.compare(nextObjective, objective) != 0 || Double.compare(nextBound, bound) != 0) {
            objective = nextObjective;
            bound = nextBound;
            history.add(new double[] {seconds(), sign * objective, sign * bound});
        }
    }

    /** A change in the minimized objective, as a change in the user's. */
    public double inUsersSense(double change) {
        return sign * change + 0.0;
    }

    /** The objective and the bound so far, for the log. */
    public String standing() {
        return String.format(Locale.ROOT, "objective %-13.7g bound %-13.7g", sign * objective, sign * bound);
    }

    /** Rows of seconds, objective and bound. */
    public synchronized List<double[]> history() {
        return List.copyOf(history);
    }

    /** Does {@code work} and adds its time to the statistic {@code <name>_seconds}. */
    public <T> T stage(String name, Supplier<T> work) {
        stage = name;
        double before = seconds();
        try {
            return work.get();
        } finally {
            count(name + "_seconds", seconds() - before);
        }
    }

    /** Adds to a statistic. */
    public synchronized void count(String name, double amount) {
        stats.merge(name, amount, Double::sum);
    }

    /** Sets a statistic. */
    public synchronized void note(String name, double value) {
        stats.put(name, value);
    }

    public synchronized Map<String, Double> stats() {
        return new LinkedHashMap<>(stats);
    }
}
