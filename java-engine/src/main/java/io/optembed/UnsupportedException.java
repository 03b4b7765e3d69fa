package io.optembed;

import org.jspecify.annotations.Nullable;

/** A layer, operation or combination that cannot be handled exactly. */
public final class UnsupportedException extends OptEmbedException {
    private static final long serialVersionUID = 1L;

    /** An error whose message names the thing, its value and the fix. */
    public UnsupportedException(String message) {
        super(message, null);
    }

    /** The same, with the failure that led to it. */
    public UnsupportedException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
