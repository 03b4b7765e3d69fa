package io.optembed.internal.rewrite;

import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/**
 * Tsay et al.'s partition form. The terms of {@code z} are sorted by weight and split into groups {@code z_k} in
 * {@code [L_k, U_k]}. Each gets a copy {@code v_k} that is {@code z_k} where the neuron is active and 0 where not:
 * {@code b L_k <= v_k <= b U_k}, {@code (1 - b) L_k <= z_k - v_k <= (1 - b) U_k}, and {@code p = sum(v_k) + b bias}.
 */
final class PartitionRewrite {
    private PartitionRewrite() {}

    static void apply(Row z, int parts, int positive, int active, Lowering into) {
        Program program = into.program;
        int[] order = IntStream.range(0, z.size())
                .boxed()
                .sorted(Comparator.comparingDouble(k -> z.values()[k]))
                .mapToInt(k -> k)
                .toArray();
        int groups = Math.min(parts, order.length);
        Row total = Row.of(positive).plus(-z.constant(), active);
        for (int g = 0; g < groups; g++) {
            int[] members = Arrays.copyOfRange(
                    order, (int) ((long) g * order.length / groups), (int) ((g + 1L) * order.length / groups));
            Row group = Row.sum(
                    Arrays.stream(members).map(k -> z.columns()[k]).toArray(),
                    Arrays.stream(members).mapToDouble(k -> z.values()[k]).toArray(),
                    0);
            double low = Lowering.padded(into.bounds.least(group), -1);
            double high = Lowering.padded(into.bounds.greatest(group), 1);
            if (!Double.isFinite(high - low)) {
                throw MissingBound.of(into.bounds, group, "ReLUPartition");
            }
            double start = into.startOf(group);
            double share = program.start()[active];
            int on = program.addColumn(Math.min(low, 0), Math.max(high, 0), false, share * start);
            int off = program.addColumn(Math.min(low, 0), Math.max(high, 0), false, (1 - share) * start);
            program.add(into.image(group).plus(-1, on).plus(-1, off), 0, 0);
            program.add(Row.of(on).plus(-low, active), 0, Double.POSITIVE_INFINITY);
            program.add(Row.of(on).plus(-high, active), Double.NEGATIVE_INFINITY, 0);
            program.add(Row.of(off).plus(low, active), low, Double.POSITIVE_INFINITY);
            program.add(Row.of(off).plus(high, active), Double.NEGATIVE_INFINITY, high);
            total = total.plus(-1, on);
        }
        program.add(total, 0, 0);
    }
}
