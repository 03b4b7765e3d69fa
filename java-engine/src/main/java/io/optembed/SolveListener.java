package io.optembed;

/** Follows a solve. Every call comes on the thread that called {@code solve}. */
public interface SolveListener {
    /** Receives one line of the log of a verbose solve. By default it goes to the logger {@code io.optembed}. */
    default void log(String line) {
        System.getLogger("io.optembed").log(System.Logger.Level.INFO, line);
    }

    /**
     * Called several times a second.
     *
     * @param stage what the solve is doing, such as {@code "bounds"}
     * @param objective the best objective so far, or NaN
     * @param bound the best proved bound so far, or NaN
     * @return false to stop the solve, which then has the status {@link Status#INTERRUPTED}
     */
    default boolean progress(String stage, double objective, double bound) {
        return true;
    }
}
