package io.optembed.internal.search;

import java.util.List;
import java.util.stream.Stream;

/**
 * What one thread of the search works with.
 *
 * @param tiers bounders in groups of rising cost. Every subproblem goes through the first group, and through a later one
 *     whose first bounder {@link Bounder#suits suits} it.
 */
public record Plugins(List<List<Bounder>> tiers, List<BranchingRule> rules) {
    Stream<Bounder> bounders() {
        return tiers.stream().flatMap(List::stream);
    }
}
