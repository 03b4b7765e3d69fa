package io.optembed;

import org.jspecify.annotations.Nullable;

/** A solver or native library that is missing or has broken down. */
public final class SolverException extends OptEmbedException {
    private static final long serialVersionUID = 1L;

    /** An error whose message names the thing, its value and the fix. */
    public SolverException(String message) {
        super(message, null);
    }

    /** The same, with the failure that led to it. */
    public SolverException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
