package io.optembed.internal.tree;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/** A seeded local search that needs no structure: it tries random points, and then moves an input or two at a time. */
record CellWalk(Grid grid, Incumbent incumbent, Run clock) {
    private static final int MOST_POINTS = 4000;

    /** In trees evaluated and values computed. */
    private static final double EFFORT = 2e6;

    void run() {
        Flat flat = grid.bounds.flat;
        Box box = grid.bounds.columns;
        int[] free = IntStream.range(0, flat.inputs.size)
                .filter(j -> box.width(j) > 0 && Double.isFinite(box.width(j)))
                .toArray();
        double cost = Arrays.stream(flat.tape.nodes)
                .mapToDouble(node -> node.size
                        * (node.operation instanceof Forest f ? f.trees().size() : 1.0))
                .sum();
        int points = (int) Math.min(Math.min(MOST_POINTS, 300.0 * free.length), EFFORT / cost);
        Random random = new Random(0);
        for (int k = 0; k < points && !clock.stopped(); k++) {
            double[] best = incumbent.point();
            double[] x = new double[flat.inputs.size];
            Arrays.setAll(x, j -> best == null ? box.middle(j) : best[j]);
            if (best == null || k < points / 8) {
                Arrays.stream(free).forEach(j -> x[j] = box.lower()[j] + box.width(j) * random.nextDouble());
            } else {
                for (int moves = 1 + random.nextInt(2); moves > 0; moves--) {
                    int j = free[random.nextInt(free.length)];
                    x[j] = box.clip(j, x[j] + box.width(j) * random.nextGaussian() / (1 << random.nextInt(6)));
                }
            }
            incumbent.offer(x);
        }
    }
}
