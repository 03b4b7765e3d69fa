package io.optembed.internal.search;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.DualAscent;
import io.optembed.internal.propagate.Lagrangian;
import io.optembed.internal.propagate.Multipliers;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Bounds by {@link DualAscent}, from the parent's multipliers. It nears the linear program's bound at the cost of a few
 * passes, in batches. The few ReLUs that lose most are then tried, and the best is put first (De Palma et al. 2021).
 */
public final class DualBounder implements Bounder {
    private record WarmStart(Multipliers multipliers) implements Memo {
        @Override
        public long bytes() {
            return 8L * multipliers.slopes().length;
        }
    }

    private static final int CANDIDATES = 3;

    /** Better slopes are worth seeking where the ReLUs lose this share of the gap. */
    private static final double KINK_SHARE = 0.3;

    private final Flat flat;
    private final DualAscent ascent;
    private final Run run;

    public DualBounder(Wiring wiring, DualAscent ascent, Run run) {
        this.ascent = ascent;
        this.run = run;
        flat = wiring.flat;
    }

    @Override
    public boolean suits(Subproblem each) {
        if (!each.hasPoint) {
            return each.program() == null || InnerBounder.isDue(each);
        }
        return each.split != null
                && Double.isFinite(each.bound())
                && (each.split.needs().isCostly() || kinkLoss(each) > KINK_SHARE * each.gap());
    }

    private double kinkLoss(Subproblem each) {
        Row losses = each.minorant.losses();
        double total = 0;
        for (int k = 0; k < losses.size(); k++) {
            total += flat.stageOf(losses.columns()[k]).operation().kink() == null ? 0 : losses.values()[k];
        }
        return total;
    }

    @Override
    public double bound(List<Subproblem> batch) {
        double before = ascent.work();
        List<Lagrangian> lanes = new ArrayList<>();
        boolean cold = false;
        for (Subproblem each : batch) {
            WarmStart start = each.memo(WarmStart.class);
            cold |= start == null;
            flat.stages.forEach(each.relaxed::relax);
            Multipliers from = start == null
                    ? Multipliers.none(flat, each.objective().rows().size())
                    : start.multipliers;
            lanes.add(
                    new Lagrangian(each.relaxed, each.objective(), from, Math.min(each.bounds.cutoff, ceiling(each))));
        }
        if (!ascent.ascend(lanes, cold ? Effort.COLD_STEPS : Effort.WARM_STEPS)) {
            return 0;
        }
        for (int lane = 0; lane < batch.size(); lane++) {
            Subproblem each = batch.get(lane);
            ascent.point(lane, each.point);
            each.byIntervals = false;
            each.settle(ascent.minorant(lane));
            each.bounds.empty |= each.bound() > ceiling(each);
            if (!each.isRuledOut()) {
                each.remember(new WarmStart(ascent.multipliers(lane)));
                each.keepRelaxations(each.program());
                Row losses = each.minorant.losses();
                Arrays.setAll(losses.values(), k -> losses.values()[k] + indirectLoss(each, losses.columns()[k]));
            }
        }
        tryCandidates(batch);
        return 40.0 * flat.slots * batch.size() + ascent.work() - before;
    }

    /** A bound above all of the objective's values proves that no point is feasible. */
    private static double ceiling(Subproblem each) {
        double greatest = each.objective().terms().stream()
                .mapToDouble(each.bounds::greatest)
                .max()
                .orElseThrow();
        return greatest + Tolerances.FEASIBILITY * (1 + Math.abs(greatest));
    }

    private double indirectLoss(Subproblem each, int column) {
        InnerBounder.Indirect indirect = each.memo(InnerBounder.Indirect.class);
        Stage stage = flat.stageOf(column);
        return indirect == null || stage.operation().kink() == null
                ? 0
                : indirect.loss(each.bounds, stage.argumentOf(column));
    }

    /** A trial is one pass for each sign, with the slopes and prices as they are. The worse part counts most. */
    private void tryCandidates(List<Subproblem> batch) {
        int[][] ranked = batch.stream().map(each -> greatest(each, CANDIDATES)).toArray(int[][]::new);
        double[] bestScores = new double[batch.size()];
        Arrays.fill(bestScores, Double.NEGATIVE_INFINITY);
        int[] best = new int[batch.size()];
        int most = Arrays.stream(ranked).mapToInt(own -> own.length).max().orElse(0);
        for (int rank = 0; rank < most && most > 1 && !run.stopped(); rank++) {
            int[] columns = new int[batch.size()];
            for (int lane = 0; lane < columns.length; lane++) {
                columns[lane] = rank < ranked[lane].length
                        ? batch.get(lane).minorant.losses().columns()[ranked[lane][rank]]
                        : -1;
            }
            double[] inactive = ascent.tryFixing(columns, false);
            double[] active = ascent.tryFixing(columns, true);
            for (int lane = 0; lane < columns.length; lane++) {
                double score = columns[lane] < 0
                        ? Double.NaN
                        : 0.8 * Math.min(inactive[lane], active[lane])
                                + 0.2 * Math.max(inactive[lane], active[lane])
                                + indirectLoss(batch.get(lane), columns[lane]);
                if (score > bestScores[lane]) {
                    bestScores[lane] = score;
                    best[lane] = rank;
                }
            }
        }
        for (int lane = 0; lane < best.length; lane++) {
            if (best[lane] > 0) {
                double[] losses = batch.get(lane).minorant.losses().values();
                losses[ranked[lane][best[lane]]] = Math.nextUp(losses[ranked[lane][0]]);
            }
        }
    }

    /** The places of the greatest losses of unstable ReLUs, in falling order. */
    static int[] greatest(Subproblem each, int count) {
        Row losses = each.minorant.losses();
        int[] places = new int[count + 1];
        int found = 0;
        for (int k = 0; k < losses.size() && !each.isRuledOut(); k++) {
            if (found == count && losses.values()[k] <= losses.values()[places[count - 1]]) {
                continue;
            }
            Stage stage = each.bounds.flat.stageOf(losses.columns()[k]);
            if (stage.operation().kink() != null
                    && each.bounds.sign(stage.argumentOf(losses.columns()[k])) == Bounds.Sign.UNSTABLE) {
                int place = found;
                for (; place > 0 && losses.values()[places[place - 1]] < losses.values()[k]; place--) {
                    places[place] = places[place - 1];
                }
                places[place] = k;
                found = Math.min(found + 1, count);
            }
        }
        return Arrays.copyOf(places, found);
    }
}
