package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Point;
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
        List<String> warnings) {}
