package io.optembed.internal.search;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The sets of binaries that add up to at most 1, as those of a one-hot code do. Such a set is split as a whole. */
public final class Choices {
    /** For each input, the members of its choice, or itself alone. */
    private final int[][] members;

    public Choices(Bounds root) {
        members = new int[root.flat.inputs.size][];
        Arrays.setAll(members, j -> new int[] {j});
        for (Flat.Requirement requirement : root.flat.requirements) {
            Row row = requirement.row();
            if (row.size() > 2
                    && Arrays.stream(row.columns()).allMatch(j -> root.flat.integer.get(j) && root.lower(j) >= 0)
                    && Arrays.stream(row.values()).allMatch(value -> value == row.values()[0])
                    && ((row.values()[0] > 0 ? requirement.upper() : requirement.lower()) - row.constant())
                                    / row.values()[0]
                            < 1.5) {
                Arrays.stream(row.columns()).forEach(j -> members[j] = row.columns());
            }
        }
    }

    /** The input that stands for all of a choice. */
    int leader(int j) {
        return members[j][0];
    }

    /** Cuts an input at a value. Of a choice, each part instead rules out half of the members that are left. */
    Split split(Subproblem each, int j, double at, double gain, Split.Needs needs) {
        List<Cut> out = new ArrayList<>();
        for (int member : members[j]) {
            if (each.bounds.upper(member) > 0) {
                out.add(Cut.atMost(member, 0));
            }
        }
        if (out.size() > 2) {
            List<Cut> first = out.subList(0, out.size() / 2);
            List<Cut> second = out.subList(first.size(), out.size());
            boolean inFirst =
                    first.stream().mapToDouble(cut -> each.point[cut.slot()]).sum() > 0.5;
            return new Split(gain, needs, inFirst ? List.of(first, second) : List.of(second, first));
        }
        boolean whole = each.bounds.flat.integer.get(j);
        Cut lower = Cut.atMost(j, whole ? Math.floor(at) : at);
        Cut upper = Cut.atLeast(j, whole ? Math.floor(at) + 1 : at);
        return Split.of(gain, needs, lower, upper, 2 * each.point[j] <= lower.upper() + upper.lower());
    }
}
