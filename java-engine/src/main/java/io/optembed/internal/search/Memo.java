package io.optembed.internal.search;

/** What a bounder has worked out for a domain, and will start from in its parts. Threads share it, so it never changes. */
public interface Memo {
    /** The memory that it adds to its domain. */
    long bytes();
}
