package io.optembed;

import org.jspecify.annotations.Nullable;

/** The base of every error that OptEmbed raises on purpose. */
public abstract class OptEmbedException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    OptEmbedException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
