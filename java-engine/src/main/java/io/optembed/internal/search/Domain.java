package io.optembed.internal.search;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Objective;
import java.util.List;

/**
 * An open node of the search: its parent's bounds, which it shares with its siblings, and its own cuts.
 *
 * @param bound a lower bound on the objective in it
 * @param share how much of the whole it is, counting the parts of each split as equal
 */
public record Domain(Objective objective, Bounds bounds, List<Cut> cuts, double bound, double share, List<Memo> memos) {
    /** A whole problem. The bounds must not change afterwards. */
    public static Domain of(Objective objective, Bounds bounds, double share) {
        return new Domain(objective, bounds, List.of(), Double.NEGATIVE_INFINITY, share, List.of());
    }

    /** One for each case of an objective. */
    public static List<Domain> of(List<Objective> cases, Bounds bounds) {
        return cases.stream().map(each -> of(each, bounds, 1.0 / cases.size())).toList();
    }

    /** The same with other bounds, and another bound on the objective. */
    public Domain with(Bounds other, double proved) {
        return new Domain(objective, other, cuts, proved, share, memos);
    }

    /** The least bounds that hold each of some domains. */
    public static Bounds hull(List<Domain> domains) {
        Bounds hull = new Bounds(domains.get(0).bounds);
        for (Domain domain : domains) {
            hull.imposed.or(domain.bounds.imposed);
            for (int slot = 0; slot < hull.flat.slots; slot++) {
                hull.include(slot, domain.bounds.lower(slot));
                hull.include(slot, domain.bounds.upper(slot));
            }
        }
        return hull;
    }

    boolean goesAlone() {
        for (Memo memo : memos) {
            if (memo.goesAlone()) {
                return true;
            }
        }
        return false;
    }

    /** About the memory that it holds. */
    long bytes() {
        long bytes = 300 + 8L * bounds.flat.slots;
        for (Memo memo : memos) {
            bytes += memo.bytes() / 2;
        }
        return bytes;
    }
}
