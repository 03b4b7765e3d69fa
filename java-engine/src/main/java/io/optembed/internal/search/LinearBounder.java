package io.optembed.internal.search;

import io.optembed.internal.lp.Lp;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.LinearPropagation;
import io.optembed.internal.propagate.Minorant;
import io.optembed.internal.propagate.RelaxedBounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The cheap bound: draws the relaxations anew, finds a minorant of the objective and of each limit, and minimizes the one
 * under the others. That is a linear program over the inputs alone, and mostly just a corner of the box.
 */
public final class LinearBounder implements Bounder {
    /** A limit with no price may still be violated in truth. Its losses then count for this share of the gap. */
    private static final double UNPRICED_SHARE = 0.2;

    private final Wiring wiring;
    private final Flat flat;
    private final int batchSize;
    private final LinearPropagation linear;
    private final Run run;
    private final RowSum sum = new RowSum();
    private final double[] point;
    private double work;

    public LinearBounder(Wiring wiring, Run run) {
        this.run = run;
        flat = wiring.flat;
        this.wiring = wiring;
        batchSize = wiring.batchSize();
        linear = new LinearPropagation(wiring, batchSize, run);
        point = new double[flat.columns];
    }

    @Override
    public void bound(List<Subproblem> all) {
        List<Subproblem> batch = new ArrayList<>();
        for (Subproblem each : all) {
            each.dropStaleRelaxations(wiring.tracked);
            if (!each.inheritsRelaxations()) {
                batch.add(each);
            }
        }
        for (int first = 0; first < batch.size(); first += batchSize) {
            draw(batch.subList(first, Math.min(first + batchSize, batch.size())));
        }
    }

    private void draw(List<Subproblem> batch) {
        List<RelaxedBounds> domains = new ArrayList<>();
        List<LinearPropagation.Query> queries = new ArrayList<>();
        for (Subproblem each : batch) {
            domains.add(each.relaxed);
            for (Row row : each.objective().rows()) {
                if (wiring.substitutes(row)) {
                    queries.add(new LinearPropagation.Query(each.relaxed, row));
                }
            }
        }
        if (wiring.weights > 0) {
            linear.tighten(domains);
        }
        Iterator<Minorant> found = linear.minorants(queries).iterator();
        for (Subproblem each : batch) {
            List<Minorant> minorants = new ArrayList<>();
            for (Row row : each.objective().rows()) {
                minorants.add(wiring.substitutes(row) ? found.next() : Minorant.exact(row));
            }
            double before = each.propagation.work();
            bound(each, minorants);
            work += 2 * (each.propagation.work() - before);
        }
    }

    private void bound(Subproblem each, List<Minorant> minorants) {
        Bounds bounds = each.bounds;
        int terms = each.objective().terms().size();
        for (int k = terms > 1 ? 0 : 1; k < minorants.size() && !bounds.empty; k++) {
            double limit = k < terms ? bounds.cutoff : 0;
            Row row = minorants.get(k).row();
            bounds.empty = Math.max(
                            bounds.least(row),
                            bounds.least(each.objective().rows().get(k)))
                    > Tolerances.VIOLATED;
            if (wiring.substitutes(each.objective().rows().get(k)) && Double.isFinite(row.constant())) {
                each.propagation.impose(row, Double.NEGATIVE_INFINITY, limit);
            }
        }
        each.prove(bounds.least(minorants.get(0).row()));
        if (each.isRuledOut()) {
            return;
        }
        double[] prices = new double[minorants.size()];
        if (!minimizeAtCorner(each, minorants, prices)) {
            minimizeByLp(each, minorants, prices);
        }
        if (!each.isRuledOut()) {
            System.arraycopy(point, 0, each.point, 0, each.point.length);
            each.settle(combine(each, minorants, prices));
        }
    }

    /** Whether the corner at which the greatest term is least meets the limits, and leaves the other terms below it. */
    private boolean minimizeAtCorner(Subproblem each, List<Minorant> minorants, double[] prices) {
        Bounds bounds = each.bounds;
        int terms = each.objective().terms().size();
        int top = 0;
        for (int k = 1; k < terms; k++) {
            top = bounds.least(minorants.get(k).row())
                            > bounds.least(minorants.get(top).row())
                    ? k
                    : top;
        }
        prices[top] = 1;
        for (int column = 0; column < flat.columns; column++) {
            point[column] = bounds.box.middle(column);
        }
        Row row = minorants.get(top).row();
        for (int k = 0; k < row.size(); k++) {
            double end = row.values()[k] > 0 ? bounds.lower(row.columns()[k]) : bounds.upper(row.columns()[k]);
            point[row.columns()[k]] = Double.isFinite(end) ? end : point[row.columns()[k]];
        }
        double least = row.at(point);
        return minorants.size() == 1
                || (Double.isFinite(bounds.least(row))
                        && IntStream.range(0, prices.length)
                                .noneMatch(k -> minorants.get(k).row().at(point) > (k < terms ? least : 0)));
    }

    private void minimizeByLp(Subproblem each, List<Minorant> minorants, double[] prices) {
        if (!Double.isFinite(minorants.get(0).row().constant())) {
            return;
        }
        BitSet used = new BitSet();
        minorants.forEach(minorant -> Arrays.stream(minorant.row().columns()).forEach(used::set));
        int[] columns = used.stream().toArray();
        int[] numbers = new int[used.length()];
        Program program = new Program();
        for (int column : columns) {
            numbers[column] =
                    program.addColumn(each.bounds.lower(column), each.bounds.upper(column), false, Double.NaN);
        }
        List<Row> rows = minorants.stream()
                .map(Minorant::row)
                .map(row -> new Row(
                        Arrays.stream(row.columns()).map(j -> numbers[j]).toArray(), row.values(), row.constant()))
                .toList();
        int[] constraints = each.objective().addTo(program, rows);
        try (Lp lp = Lp.of(program, run)) {
            double least = lp.minimize(program.objective, each.bounds.cutoff);
            each.prove(least);
            work += 1e4 + lp.work() + 40.0 * columns.length * (2 + program.constraints.size());
            if (Double.isFinite(least)) {
                Arrays.setAll(prices, k -> constraints[k] < 0 ? 0 : Math.max(0, -lp.dual(constraints[k])));
                prices[0] = each.objective().terms().size() == 1 ? 1 : prices[0];
                Arrays.stream(columns).forEach(column -> point[column] = lp.point()[numbers[column]]);
            }
        }
    }

    /** The Lagrangian's minorant. Where intervals give a higher bound, they have made up for that much of the losses. */
    private Minorant combine(Subproblem each, List<Minorant> minorants, double[] prices) {
        int terms = each.objective().terms().size();
        Minorant combined = minorants.get(0);
        if (minorants.size() > 1) {
            // The terms' prices must add up to 1 for their sum to lie below the greatest.
            double total = Arrays.stream(prices, 0, terms).sum();
            for (int k = 0; k < prices.length && total > 0; k++) {
                sum.add(prices[k] / total, minorants.get(k).row());
            }
            combined = new Minorant(sum.finish(total > 0 ? 0 : Double.NEGATIVE_INFINITY), combined.losses());
        }
        Row first = each.objective().terms().get(0);
        double surplus = each.bounds.least(first) - each.bounds.least(combined.row());
        each.byIntervals = surplus > 0 && terms == 1;
        if (each.byIntervals && Double.isFinite(surplus)) {
            prices[0] = Math.max(0, 1 - surplus / combined.totalLoss());
        } else if (minorants.size() == 1) {
            return combined;
        }
        each.minorant = combined;
        for (int k = 0; k < prices.length; k++) {
            Minorant minorant = minorants.get(k);
            double losses = minorant.totalLoss();
            boolean inDoubt =
                    (k > 0 || terms > 1) && losses > 0 && !(minorant.row().at(point) + losses <= 0);
            sum.add(inDoubt ? Math.max(prices[k], UNPRICED_SHARE * each.gap() / losses) : prices[k], minorant.losses());
        }
        return new Minorant(each.byIntervals ? first : combined.row(), sum.finish(0));
    }

    @Override
    public double work() {
        return work + linear.work();
    }
}
