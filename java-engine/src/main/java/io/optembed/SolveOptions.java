package io.optembed;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * How a model is solved. Start from {@link #defaults}.
 *
 * @param solver {@code "auto"}, {@code "ipopt"}, {@code "highs"} or {@code "scip"}
 * @param timeLimit seconds for the whole solve
 * @param gap the relative gap at which a solve counts as optimal
 * @param verbose whether the solver's log goes to the listener
 * @param options the solver's own, by their own names: booleans, numbers and strings
 * @param listener follows the solve
 */
public record SolveOptions(
        String solver,
        double timeLimit,
        double gap,
        boolean verbose,
        Map<String, Object> options,
        SolveListener listener) {
    /** Checks the values and copies the options. */
    public SolveOptions {
        if (!List.of("auto", "ipopt", "highs", "scip").contains(solver)) {
            throw new ModelException(
                    "The solver \"" + solver + "\" is unknown; use \"auto\", \"ipopt\", \"highs\" or \"scip\".");
        }
        if (!(timeLimit >= 0)) {
            throw new ModelException("The time_limit is " + timeLimit + "; give 0 or more seconds.");
        }
        if (!(gap >= 0 && Double.isFinite(gap))) {
            throw new ModelException("The gap is " + gap + "; give a finite relative gap of 0 or more, such as 1e-4.");
        }
        options = Collections.unmodifiableMap(new LinkedHashMap<>(options));
    }

    /** The solver that suits the model, no time limit and a gap of 1e-4. */
    public static SolveOptions defaults() {
        return new SolveOptions("auto", Double.POSITIVE_INFINITY, 1e-4, false, Map.of(), new SolveListener() {});
    }

    /** With a given solver. */
    public SolveOptions withSolver(String name) {
        return new SolveOptions(name, timeLimit, gap, verbose, options, listener);
    }

    /** With a limit in seconds. */
    public SolveOptions withTimeLimit(double seconds) {
        return new SolveOptions(solver, seconds, gap, verbose, options, listener);
    }

    /** With another relative gap. */
    public SolveOptions withGap(double relativeGap) {
        return new SolveOptions(solver, timeLimit, relativeGap, verbose, options, listener);
    }

    /** With the solver's log on or off. */
    public SolveOptions withVerbose(boolean on) {
        return new SolveOptions(solver, timeLimit, gap, on, options, listener);
    }

    /** With one more of the solver's own options. */
    public SolveOptions withOption(String name, Object value) {
        Map<String, Object> extended = new LinkedHashMap<>(options);
        extended.put(name, value);
        return new SolveOptions(solver, timeLimit, gap, verbose, extended, listener);
    }

    /** With a listener for the log and the progress. */
    public SolveOptions withListener(SolveListener follower) {
        return new SolveOptions(solver, timeLimit, gap, verbose, options, follower);
    }
}
