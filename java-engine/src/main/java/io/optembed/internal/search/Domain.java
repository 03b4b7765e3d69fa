package io.optembed.internal.search;

import io.optembed.internal.program.Program;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Influence;
import io.optembed.internal.propagate.LpRelaxation;
import io.optembed.internal.propagate.Objective;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An open node of the search: its parent's bounds, which it shares with its siblings, and its own cuts.
 *
 * @param bound a lower bound on the objective in it
 * @param share how much of the whole it is, counting the parts of each split as equal
 */
public record Domain(
        Objective objective,
        Bounds bounds,
        List<Cut> cuts,
        double bound,
        double share,
        @Nullable Drawn drawn,
        List<Memo> memos) {
    /** An ancestor's relaxations, which stay until a split asks for new ones, and their linear program if it was built. */
    record Drawn(Influence influence, @Nullable LpRelaxation relaxation) {}

    /** One for each case of an objective. The bounds must not change afterwards. */
    public static List<Domain> of(List<Objective> cases, Bounds bounds, double bound) {
        return cases.stream()
                .map(each -> new Domain(each, bounds, List.of(), bound, 1.0 / cases.size(), null, List.of()))
                .toList();
    }

    /** A whole problem. */
    public static List<Domain> of(Objective objective, Bounds bounds) {
        return of(List.of(objective), bounds, Double.NEGATIVE_INFINITY);
    }

    public Domain with(Bounds other) {
        return new Domain(objective, other, cuts, bound, share, drawn, memos);
    }

    /** The least bounds that hold each of some domains. */
    public static Bounds hull(List<Domain> domains) {
        Bounds hull = new Bounds(domains.get(0).bounds);
        domains.forEach(domain -> hull.include(domain.bounds));
        return hull;
    }

    /** Such a domain is best bounded straight after its parent, while that program is still warm. */
    boolean hasProgram() {
        return drawn != null && drawn.relaxation != null;
    }

    /** About the memory that it holds. It shares half with a sibling. */
    long bytes() {
        Program program = drawn == null || drawn.relaxation == null ? null : drawn.relaxation.program;
        long bytes = program == null ? 0 : (long) program.columns() * program.constraints.size();
        for (Memo memo : memos) {
            bytes += memo.bytes();
        }
        return 300 + 8L * bounds.flat.slots + bytes / 2;
    }
}
