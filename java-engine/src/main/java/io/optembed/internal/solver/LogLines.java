package io.optembed.internal.solver;

import io.optembed.internal.run.Run;

/** Joins the pieces that a solver prints into whole lines of a run's log. */
public final class LogLines {
    private final Run run;
    private final StringBuilder pending = new StringBuilder();

    public LogLines(Run run) {
        this.run = run;
    }

    public synchronized void add(String text) {
        pending.append(text);
        int start = 0;
        for (int end = pending.indexOf("\n"); end >= 0; end = pending.indexOf("\n", start)) {
            run.log(pending.substring(start, end).stripTrailing());
            start = end + 1;
        }
        pending.delete(0, start);
    }
}
