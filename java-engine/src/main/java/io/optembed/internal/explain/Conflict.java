package io.optembed.internal.explain;

import io.optembed.Infeasibility.Verdict;
import io.optembed.internal.run.Run;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Limits that cannot hold together, made fewer by a deletion filter: a run of them goes if the rest still conflict, and
 * is halved otherwise. That takes about {@code k log n} solves for {@code k} members, and the set is a conflict all along.
 */
final class Conflict {
    List<Limit> limits;
    Verdict verdict;

    /** Whether some members were never tried without. */
    boolean cutShort;

    private final Trials trials;
    private final Run run;

    Conflict(List<Limit> limits, Verdict verdict, Trials trials, Run run) {
        this.limits = limits;
        this.verdict = verdict;
        this.trials = trials;
        this.run = run;
    }

    boolean exists() {
        return verdict == Verdict.INFEASIBLE || verdict == Verdict.LOCALLY_INFEASIBLE;
    }

    /** Drops what it can of the candidates in so many solves: whole arrays first, since those say the most. */
    void shrink(Predicate<Limit> candidates, int solves) {
        List<List<Limit>> arrays = new ArrayList<>(limits.stream()
                .filter(candidates)
                .collect(Collectors.groupingBy(Limit::source, LinkedHashMap::new, Collectors.toList()))
                .values());
        Deque<List<List<Limit>>> waiting = new ArrayDeque<>(arrays.isEmpty() ? List.of() : List.of(arrays));
        for (int left = solves; left > 0 && !waiting.isEmpty() && !run.stopped(); left--) {
            List<List<Limit>> chunk = waiting.remove();
            if (drop(chunk)) {
                continue;
            }
            List<List<Limit>> pieces = chunk.size() > 1
                    ? chunk
                    : chunk.get(0).stream().map(List::of).toList();
            if (pieces.size() > 1) {
                waiting.add(pieces.subList(pieces.size() / 2, pieces.size()));
                waiting.add(pieces.subList(0, pieces.size() / 2));
            }
        }
        cutShort |= !waiting.isEmpty();
    }

    /** A proof is never given up for a smaller conflict that is only local. */
    private boolean drop(List<List<Limit>> chunk) {
        Set<Limit> gone = new HashSet<>();
        chunk.forEach(gone::addAll);
        List<Limit> rest =
                limits.stream().filter(limit -> !gone.contains(limit)).toList();
        Verdict found = trials.test(rest, "auto", 0.1);
        if (found != Verdict.INFEASIBLE && found != verdict) {
            return false;
        }
        limits = rest;
        verdict = found;
        return true;
    }
}
