package io.optembed.internal.propagate;

import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/**
 * Linear bounds for a batch of domains. Stage by stage, the forward pass narrows every argument, and the backward pass
 * those for which its greater cost is likely to pay. One thread at a time may use an instance.
 */
public final class LinearPropagation {
    /** A row that is to be bounded on a domain, and where its minorant goes. */
    private record Query(RelaxedBounds domain, Row row, Minorant[] answers, int place) {}

    private final Wiring wiring;
    private final int batchSize;
    private final Run run;
    private final ForwardPass forward;
    private final BackwardPass backward;
    private final RelaxedBounds[] owners;
    private final int[] targets;
    private final double[] least;
    private int lanes;
    private double work;

    public LinearPropagation(Wiring wiring, int batchSize, Run run) {
        this.wiring = wiring;
        this.batchSize = batchSize;
        this.run = run;
        forward = new ForwardPass(wiring, batchSize);
        backward = new BackwardPass(wiring);
        owners = new RelaxedBounds[backward.capacity()];
        targets = new int[owners.length];
        least = new double[owners.length];
    }

    /** Narrows every argument and relaxes every stage. Where all stages are trees on inputs, there is no argument. */
    public void tighten(List<RelaxedBounds> domains) {
        for (int first = 0; first < domains.size() && wiring.weights > 0; first += batchSize) {
            tightenBatch(domains.subList(first, Math.min(first + batchSize, domains.size())));
        }
    }

    private void tightenBatch(List<RelaxedBounds> batch) {
        forward.start(batch);
        List<RelaxedBounds> changed = new ArrayList<>(batch);
        changed.removeIf(domain -> !hasChanged(domain));
        double limit = backward.work() + Effort.SUBSTITUTION;
        for (Stage stage : wiring.flat.stages) {
            forward.narrowArguments(stage);
            // Tracked slopes are as good as substitution through one relaxation; intervals, through none.
            if (wiring.depth(stage) > (wiring.tracksAll ? 1 : 0) && paysToSubstitute(stage)) {
                changed.forEach(domain -> substitute(stage, domain, limit));
                flush();
            }
            for (RelaxedBounds domain : batch) {
                domain.relax(stage);
                work += 200 + stage.size() * (stage.operation().isPiecewiseLinear() ? 40.0 : 250.0);
            }
            forward.setOutputs(stage);
        }
    }

    /** After {@link #tighten}, a minorant for each of some rows on each domain. */
    public Minorant[][] minorants(List<RelaxedBounds> domains, IntFunction<List<Row>> rowsOf) {
        Minorant[][] found = new Minorant[domains.size()][];
        List<Query> queries = new ArrayList<>();
        for (int d = 0; d < found.length; d++) {
            List<Row> rows = rowsOf.apply(d);
            found[d] = new Minorant[rows.size()];
            for (int k = 0; k < rows.size(); k++) {
                if (wiring.weights > 0 && wiring.flat.isDeep(rows.get(k))) {
                    queries.add(new Query(domains.get(d), rows.get(k), found[d], k));
                } else {
                    found[d][k] = Minorant.exact(rows.get(k));
                }
            }
        }
        for (int first = 0; first < queries.size(); first += owners.length) {
            answer(queries.subList(first, Math.min(first + owners.length, queries.size())));
        }
        return found;
    }

    private void answer(List<Query> queries) {
        for (int lane = 0; lane < queries.size(); lane++) {
            owners[lane] = queries.get(lane).domain;
        }
        backward.start(owners, queries.size());
        for (int lane = 0; lane < queries.size(); lane++) {
            backward.add(lane, 1, queries.get(lane).row);
        }
        backward.substitute();
        for (int lane = 0; lane < queries.size(); lane++) {
            queries.get(lane).answers[queries.get(lane).place] = backward.minorant(lane, owners[lane]);
        }
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work + forward.work() + backward.work();
    }

    /** A narrower range can make a piecewise-linear output exact. For a curve it only matters at second order. */
    private boolean paysToSubstitute(Stage stage) {
        return stage.operation().isPiecewiseLinear()
                || !wiring.tracksAll
                || stage.endSlot() - stage.firstSlot() <= wiring.tracked.length;
    }

    /** Whether substitution would find anything new, as it would not for each case of a root that has had it. */
    private boolean hasChanged(RelaxedBounds domain) {
        Bounds bounds = domain.bounds;
        double before = bounds.substitutedAt;
        bounds.substitutedAt = 0;
        for (int j = 0; j < wiring.flat.inputs.size; j++) {
            bounds.substitutedAt += Double.isFinite(bounds.box.width(j)) ? bounds.box.width(j) : 0;
        }
        return bounds.substitutedAt != before || wiring.tracked.length > 0 || !bounds.imposed.isEmpty();
    }

    private void substitute(Stage stage, RelaxedBounds domain, double limit) {
        boolean kinked = stage.operation().kink() != null;
        for (int slot : wiring.arguments(stage)) {
            if (kinked ? domain.bounds.sign(slot) == Bounds.Sign.UNSTABLE : domain.bounds.box.width(slot) > 0) {
                if (lanes + 2 > owners.length) {
                    flush();
                }
                if (backward.work() > limit) {
                    return;
                }
                owners[lanes] = domain;
                owners[lanes + 1] = domain;
                targets[lanes] = slot;
                lanes += 2;
            }
        }
    }

    /** Each target has two lanes: for its least value, and for the least of its negative. */
    private void flush() {
        if (lanes > 0 && !run.stopped()) {
            backward.start(owners, lanes);
            for (int lane = 0; lane < lanes; lane += 2) {
                backward.add(lane, 1, targets[lane]);
                backward.add(lane + 1, -1, targets[lane]);
            }
            backward.substitute();
            backward.least(least);
            for (int lane = 0; lane < lanes; lane += 2) {
                owners[lane].bounds.narrow(targets[lane], least[lane], -least[lane + 1]);
            }
        }
        lanes = 0;
    }
}
