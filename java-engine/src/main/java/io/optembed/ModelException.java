package io.optembed;

import org.jspecify.annotations.Nullable;

/** Bad input: a wrong shape, bound, option or file. The model is left as it was. */
public final class ModelException extends OptEmbedException {
    private static final long serialVersionUID = 1L;

    /** An error whose message names the thing, its value and the fix. */
    public ModelException(String message) {
        super(message, null);
    }

    /** The same, with the failure that led to it. */
    public ModelException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
