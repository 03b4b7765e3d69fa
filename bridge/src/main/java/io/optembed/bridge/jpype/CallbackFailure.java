package io.optembed.bridge.jpype;

/** Unwinds Java after Python code has raised. Python keeps its own exception, and raises that in this one's place. */
public final class CallbackFailure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    CallbackFailure() {
        super("A Python callback raised an exception", null, false, false);
    }
}
