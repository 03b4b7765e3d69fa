package io.optembed.internal.propagate;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * An objective on a domain, with a price for each limit and each imposed range (beta, Wang et al. 2021). For any prices
 * that are not negative, and terms' prices that add up to 1, the priced sum is at most the objective at a feasible point.
 */
public final class Lagrangian {
    /** How much faster than a slope a price moves, as a share of its size. */
    private static final double PRICE_RATE = 2.5;

    private static final Row ONE = Row.constant(1);

    final RelaxedBounds domain;
    final Multipliers start;

    /** A bound that need not be bettered. */
    final double enough;

    /** The best bound so far. */
    double bound = Double.NEGATIVE_INFINITY;

    private final Flat flat;
    private final int terms;
    private final int given;
    /** The terms, the limits, and then the imposed ranges. */
    private final List<Row> rows;

    private final double[] prices;
    private final double[] best;
    private final double[] scales;
    private final double[] widths;
    private final double[] sizes;
    private final double[] means;
    private final double[] squares;

    public Lagrangian(RelaxedBounds domain, Objective objective, Multipliers start, double enough) {
        this.domain = domain;
        this.start = start;
        this.enough = enough;
        Bounds bounds = domain.bounds;
        flat = bounds.flat;
        terms = objective.terms().size();
        rows = new ArrayList<>(objective.rows());
        given = rows.size();
        for (int slot = bounds.imposed.nextSetBit(flat.columns);
                slot >= 0;
                slot = bounds.imposed.nextSetBit(slot + 1)) {
            addRange(slot);
        }
        prices = new double[rows.size()];
        Arrays.setAll(
                prices,
                k -> k < given ? start.prices()[k] : Math.max(0, rows.get(k).values()[0] * start.signs()[argument(k)]));
        normalize();
        best = prices.clone();
        widths = new double[prices.length];
        sizes = new double[prices.length];
        for (int k = 0; k < prices.length; k++) {
            widths[k] = bounds.greatest(rows.get(k)) - bounds.least(rows.get(k));
            sizes[k] = size(rows.get(k));
        }
        scales = new double[prices.length];
        means = new double[prices.length];
        squares = new double[prices.length];
    }

    /** An unstable ReLU's triangle holds its range already, and of a stable one's only the sign matters. */
    private void addRange(int slot) {
        Bounds bounds = domain.bounds;
        Bounds.Sign sign = flat.stageOf(slot).operation().kink() == null ? null : bounds.sign(slot);
        if ((sign == null || sign == Bounds.Sign.NEGATIVE) && Double.isFinite(bounds.upper(slot))) {
            rows.add(Row.of(slot).scaled(1, -bounds.upper(slot)));
        }
        if ((sign == null || sign == Bounds.Sign.POSITIVE) && Double.isFinite(bounds.lower(slot))) {
            rows.add(Row.of(slot).scaled(-1, bounds.lower(slot)));
        }
    }

    private double size(Row row) {
        Box box = domain.bounds.box;
        double size = Math.abs(row.constant());
        for (int k = 0; k < row.size(); k++) {
            double width = box.width(row.columns()[k]);
            size += Math.abs(row.values()[k])
                    * (Math.abs(box.middle(row.columns()[k])) + (Double.isFinite(width) ? width : 0));
        }
        return size;
    }

    private int argument(int k) {
        return rows.get(k).columns()[0] - flat.columns;
    }

    /** Whether it has anything to price. */
    boolean hasPrices() {
        return rows.size() > 1;
    }

    /** Priced rows may cancel each other, so the margin against rounding goes by their sizes before that. */
    void addTo(BackwardPass backward, int lane) {
        double size = 0;
        for (int k = 0; k < prices.length; k++) {
            if (prices[k] != 0) {
                backward.add(lane, prices[k], rows.get(k));
                size += prices[k] * sizes[k];
            }
        }
        backward.add(lane, -Tolerances.ROUNDING / 100 * size, ONE);
    }

    /** A pass must follow these columns even while their rows have no price, for the prices' derivatives. */
    void markColumns(BitSet columns) {
        for (Row row : rows) {
            for (int column : row.columns()) {
                columns.set(column);
            }
        }
    }

    /** Sizes the steps: a ReLU's sign is worth about its weight, and a row the objective's {@code spread} over its own. */
    void scale(Lanes weights, int lane, double spread) {
        for (int k = 0; k < prices.length; k++) {
            scales[k] = k < terms ? 0.3 : spread / widths[k] / (k < given ? given - terms : 100);
            if (k >= given) {
                int slot = rows.get(k).columns()[0];
                Stage stage = flat.stageOf(slot);
                int column = Math.min(stage.outputOf(slot), stage.first() + stage.size() - 1);
                scales[k] += weights.touched.get(column) ? Math.abs(weights.of(column)[lane]) : 0;
            }
            scales[k] = Double.isFinite(scales[k]) ? scales[k] : 0;
        }
    }

    /** A price's derivative is its row's value at the relaxation's minimizer. */
    void step(Lanes values, int lane, Adam adam) {
        double level = 0;
        for (int k = 0; k < terms; k++) {
            level += prices[k] * values.at(rows.get(k), lane);
        }
        for (int k = terms > 1 ? 0 : 1; k < prices.length; k++) {
            double slope = (values.at(rows.get(k), lane) - (k < terms ? level : 0)) / widths[k];
            double step = Double.isFinite(slope) ? adam.step(slope, means, squares, k) : 0;
            prices[k] = Math.max(0, prices[k] + PRICE_RATE * step * (scales[k] + prices[k]));
        }
        normalize();
    }

    private void normalize() {
        double total = 0;
        for (int k = 0; k < terms; k++) {
            total += prices[k];
        }
        for (int k = 0; k < terms; k++) {
            prices[k] = total > 0 ? prices[k] / total : 1.0 / terms;
        }
    }

    /** Keeps the prices if they give the best bound so far, and says whether they do. */
    boolean note(double least) {
        boolean better = least > bound;
        if (better) {
            bound = least;
            System.arraycopy(prices, 0, best, 0, best.length);
        }
        return better;
    }

    void takeBest() {
        System.arraycopy(best, 0, prices, 0, best.length);
    }

    /** With these slopes and its own prices. */
    Multipliers multipliers(float[] slopes) {
        Multipliers found = new Multipliers(slopes, new float[slopes.length], new float[given]);
        for (int k = 0; k < prices.length; k++) {
            if (k < given) {
                found.prices()[k] = (float) prices[k];
            } else {
                found.signs()[argument(k)] += (float) (rows.get(k).values()[0] * prices[k]);
            }
        }
        return found;
    }
}
