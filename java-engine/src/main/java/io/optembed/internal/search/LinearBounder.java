package io.optembed.internal.search;

import io.optembed.internal.lp.Lp;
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
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The cheap bound: draws the relaxations anew, finds a minorant of the objective and of each limit, and minimizes the one
 * under the others. That is a linear program over the inputs alone, and mostly just a corner of the box.
 */
public final class LinearBounder implements Bounder {
    /** A limit with no price may still be violated in truth. Its losses then count for this share of the gap. */
    private static final double UNPRICED_SHARE = 0.2;

    private final Wiring wiring;
    private final LinearPropagation linear;
    private final Run run;
    private final RowSum sum = new RowSum();
    private final double[] point;

    public LinearBounder(Wiring wiring, Run run) {
        this.run = run;
        this.wiring = wiring;
        linear = new LinearPropagation(wiring, wiring.batchSize(), run);
        point = new double[wiring.flat.columns];
    }

    @Override
    public double bound(List<Subproblem> all) {
        List<Subproblem> batch = new ArrayList<>(all);
        batch.removeIf(each -> !each.needsRelaxations(wiring.tracked));
        List<RelaxedBounds> domains = new ArrayList<>();
        batch.forEach(each -> domains.add(each.relaxed));
        double work = -linear.work();
        linear.tighten(domains);
        Minorant[][] minorants =
                linear.minorants(domains, d -> batch.get(d).objective().rows());
        for (int d = 0; d < minorants.length; d++) {
            work += bound(batch.get(d), minorants[d])
                    + 2 * batch.get(d).propagation.takeWork();
        }
        return work + linear.work();
    }

    private double bound(Subproblem each, Minorant[] minorants) {
        Bounds bounds = each.bounds;
        int terms = each.objective().terms().size();
        for (int k = terms > 1 ? 0 : 1; k < minorants.length && !bounds.empty; k++) {
            Row given = each.objective().rows().get(k);
            Row row = minorants[k].row();
            bounds.empty = Math.max(bounds.least(row), bounds.least(given)) > Tolerances.VIOLATED;
            if (wiring.flat.isDeep(given) && Double.isFinite(row.constant())) {
                each.propagation.impose(row, Double.NEGATIVE_INFINITY, k < terms ? bounds.cutoff : 0);
            }
        }
        each.prove(bounds.least(minorants[0].row()));
        double[] prices = new double[minorants.length];
        double work = each.isRuledOut() || minimizeAtCorner(each, minorants, prices)
                ? 0
                : minimizeByLp(each, minorants, prices);
        if (!each.isRuledOut()) {
            System.arraycopy(point, 0, each.point, 0, each.point.length);
            each.settle(combine(each, minorants, prices));
        }
        return work;
    }

    /** Whether the corner at which the greatest term is least meets the limits, and leaves the other terms below it. */
    private boolean minimizeAtCorner(Subproblem each, Minorant[] minorants, double[] prices) {
        Bounds bounds = each.bounds;
        int terms = each.objective().terms().size();
        int top = 0;
        for (int k = 1; k < terms; k++) {
            top = bounds.least(minorants[k].row()) > bounds.least(minorants[top].row()) ? k : top;
        }
        prices[top] = 1;
        Arrays.setAll(point, bounds::centre);
        Row row = minorants[top].row();
        for (int k = 0; k < row.size(); k++) {
            double end = row.values()[k] > 0 ? bounds.lower(row.columns()[k]) : bounds.upper(row.columns()[k]);
            point[row.columns()[k]] = Double.isFinite(end) ? end : point[row.columns()[k]];
        }
        double least = row.at(point);
        return minorants.length == 1
                || (Double.isFinite(bounds.least(row))
                        && IntStream.range(0, prices.length)
                                .noneMatch(k -> minorants[k].row().at(point) > (k < terms ? least : 0)));
    }

    private double minimizeByLp(Subproblem each, Minorant[] minorants, double[] prices) {
        if (!Double.isFinite(minorants[0].row().constant())) {
            return 0;
        }
        Program program = new Program();
        int[] columns = Stream.of(minorants)
                .flatMapToInt(minorant -> Arrays.stream(minorant.row().columns()))
                .sorted()
                .distinct()
                .toArray();
        Row[] images = new Row[point.length];
        for (int column : columns) {
            images[column] =
                    Row.of(program.addColumn(each.bounds.lower(column), each.bounds.upper(column), false, Double.NaN));
        }
        List<Row> rows = Stream.of(minorants)
                .map(minorant -> sum.substitute(minorant.row(), images))
                .toList();
        int[] constraints = each.objective().addTo(program, rows);
        try (Lp lp = Lp.of(program, run)) {
            double least = lp.minimize(program.objective, each.bounds.cutoff);
            each.prove(least);
            if (Double.isFinite(least)) {
                Arrays.setAll(prices, k -> constraints[k] < 0 ? 0 : Math.max(0, -lp.dual(constraints[k])));
                prices[0] = each.objective().terms().size() == 1 ? 1 : prices[0];
                IntStream.range(0, columns.length).forEach(k -> point[columns[k]] = lp.point()[k]);
            }
            return 1e4 + lp.work() + 40.0 * columns.length * (2 + program.constraints.size());
        }
    }

    /** The Lagrangian's minorant. Where intervals give a higher bound, they have made up for that much of the losses. */
    private Minorant combine(Subproblem each, Minorant[] minorants, double[] prices) {
        int terms = each.objective().terms().size();
        Minorant combined = minorants[0];
        if (minorants.length > 1) {
            // The terms' prices must add up to 1 for their sum to lie below the greatest.
            double total = Arrays.stream(prices, 0, terms).sum();
            for (int k = 0; k < prices.length && total > 0; k++) {
                sum.add(prices[k] / total, minorants[k].row());
            }
            combined = new Minorant(sum.finish(total > 0 ? 0 : Double.NEGATIVE_INFINITY), combined.losses());
        }
        Row first = each.objective().terms().get(0);
        double surplus = each.bounds.least(first) - each.bounds.least(combined.row());
        each.byIntervals = surplus > 0 && terms == 1;
        if (each.byIntervals && Double.isFinite(surplus)) {
            prices[0] = Math.max(0, 1 - surplus / combined.totalLoss());
        } else if (minorants.length == 1) {
            return combined;
        }
        each.minorant = combined;
        for (int k = 0; k < prices.length; k++) {
            Minorant minorant = minorants[k];
            double losses = minorant.totalLoss();
            boolean inDoubt =
                    (k > 0 || terms > 1) && losses > 0 && !(minorant.row().at(point) + losses <= 0);
            sum.add(inDoubt ? Math.max(prices[k], UNPRICED_SHARE * each.gap() / losses) : prices[k], minorant.losses());
        }
        return new Minorant(each.byIntervals ? first : combined.row(), sum.finish(0));
    }
}
