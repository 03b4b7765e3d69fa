package io.optembed.internal.problem;

import io.optembed.Status;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The checked result of a solve, in terms of the minimized objective. */
public record Answer(
        Status status,
        String solver,
        @Nullable Point point,
        Map<Condition, double[]> duals,
        double bound,
        List<String> warnings) {
    /** For Ctrl-C in a gray box's call that was not Ipopt's. */
    public static Answer interrupted(@Nullable Point point) {
        return new Answer(Status.INTERRUPTED, "ipopt", point, Map.of(), Double.NEGATIVE_INFINITY, List.of());
    }
}
