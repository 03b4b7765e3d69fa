package io.optembed.internal.run;

/**
 * How much work each part of a global solve may take. Work is counted in multiply-adds and never by the clock, so that
 * solves are repeatable; 2e9 of them take about a second.
 */
public final class Effort {
    /** The longest round of a search: long against a hand-over of work, short against a better point's worth. */
    public static final double ROUND = 6e7;

    /** Before the heuristics first get a turn, and the most that a quick one may take. */
    public static final double FIRST_CHUNK = 5e6;

    /** The most for one pass over a batch, so that a large network still stops within a fraction of a second. */
    public static final double STEP = 1e8;

    /** The most for substituting back from the arguments of one batch. Past it, the later stages get intervals. */
    public static final double SUBSTITUTION = 3e10;

    /** From here on a search may well end at a time limit, where its bound is what counts. */
    public static final double LONG_SEARCH = 2e9;

    /** What a node costs whatever it holds. */
    public static final double NODE = 4e3;

    /** The bytes that open nodes may hold. Past it the search goes depth first, which adds few. */
    public static final long OPEN_NODE_BYTES = 400L << 20;

    /** For up to this many inputs, carrying a slope for each forward costs less than substituting each neuron back. */
    public static final int TRACKED_INPUTS = 48;

    /** The doubles that a pass keeps in flight, so that they stay in a core's cache. */
    public static final int CACHED_DOUBLES = 1 << 16;

    /** Up to this many cells, a node's linear program is worth its cost beside an ascent, which needs thrice the nodes. */
    public static final double TABLEAU = 2e5;

    /** The steps of an ascent: from nothing, from the parent's multipliers, and for an inner range at a node. */
    public static final int COLD_STEPS = 20;

    public static final int WARM_STEPS = 6;
    public static final int INNER_STEPS = 10;

    /** The share of a search's work that goes to looking for points. */
    public static final double HEURISTIC_SHARE = 0.06;

    /** A round of tightening is repeated if it takes this share off the ReLUs' looseness. */
    public static final double WORTHWHILE = 0.15;

    private Effort() {}

    /** What the search gets before its progress is first judged. A solver's time grows steeply with its binaries, for
     * unstable ReLUs and others, and with the density of the ReLUs' rows: their mean number of weights.
     */
    public static double firstSearch(double unstable, double density, double others) {
        double dense = density / 24;
        double binaries = unstable * Math.min(1, dense) + others;
        return Math.min(2e7 + 2e5 * Math.pow(binaries, 3), 4e10 * Math.max(1, Math.pow(dense, 3)));
    }

    /**
     * After that it goes on while doubling its work leaves at most this share of the gap or the tree. More is asked
     * where a solver would be quick.
     */
    public static double progress(double firstSearch) {
        return firstSearch < 1e9 ? 0.5 : 0.85;
    }

    /** For linear programs on the ranges of unstable ReLUs. A network with thousands is beyond their help. */
    public static double lpTightening(double unstable) {
        return unstable > 1500 ? 0 : Math.min(1e8 + 1e6 * unstable * unstable, 5e10);
    }

    /** For branching on the range of one unstable ReLU, where another solver will do the search. */
    public static double branchedRange(double unstable) {
        return unstable > 300 ? 0 : Math.min(3e4 * unstable * unstable, 3e10 / unstable);
    }
}
