package io.optembed.internal.lp;

import static io.optembed.internal.lp.ScaledLp.addMultiple;

import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Run;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The dual simplex method on a dense tableau. A network's relaxation is small and dense, and here a solve of it takes
 * less time than one call into HiGHS. Every variable, slacks included, has finite bounds, so any basis is dual feasible
 * once the nonbasic ones stand at the right bound. The result is worked out afresh from the duals and the original rows,
 * so error in the tableau can weaken it but never make it wrong.
 */
final class DenseLp implements Lp {
    private static final double FEASIBLE = 1e-10;

    private final Run run;
    private final int n;
    private final int m;

    private final ScaledLp lp;
    private final double[] lower;
    private final double[] upper;
    private final double[] value;

    /** Basic variable {@code i} is the sum over {@code j} of {@code tableau[i][j]} times nonbasic variable {@code j}. */
    private final double[][] tableau;

    private final int[] basic;
    private final int[] nonbasic;
    private final double[] reduced;
    private final double[] weights;
    private final double[] duals;
    private final double[] point;

    /** How far each nonbasic variable is from its other bound, with the sign of the way there. */
    private final double[] room;

    /** Nonbasic variables that have moved, and by how much, since the basic ones were brought up to date. */
    private final int[] moved;

    private final double[] steps;
    private int movedCount;
    private final Breakpoints breakpoints;
    private @Nullable Row priced;
    private int age;
    private double work;

    DenseLp(Program program, Run run) {
        this.run = run;
        lp = new ScaledLp(program);
        n = lp.n;
        m = lp.m;
        lower = lp.lower;
        upper = lp.upper;
        value = new double[n + m];
        tableau = new double[m][n];
        basic = new int[m];
        nonbasic = new int[n];
        reduced = new double[n];
        weights = new double[m];
        duals = new double[m];
        point = new double[n];
        room = new double[n];
        moved = new int[n];
        steps = new double[n];
        breakpoints = new Breakpoints(n);
        reset();
    }

    @Override
    public void setBounds(int column, double low, double high) {
        lp.setBounds(column, low, high);
    }

    @Override
    public void setRange(int constraint, double low, double high) {
        lp.setRange(constraint, low, high);
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public double minimize(Row objective, double enough) {
        if (lp.contradictory) {
            return Double.POSITIVE_INFINITY;
        }
        if (age > 3000) {
            reset();
        }
        boolean fresh = age == 0;
        if (objective != priced) {
            price(objective);
        }
        for (int j = 0; j < n; j++) {
            int v = nonbasic[j];
            boolean high = reduced[j] < 0 || (reduced[j] == 0 && value[v] >= upper[v]);
            place(j, high);
        }
        settle();
        Arrays.fill(weights, 1);
        double target = (enough - objective.constant()) / lp.costScale;
        double estimate = iterate(target);
        double bound = estimate == Double.POSITIVE_INFINITY ? estimate : certificate();
        if (!(bound >= estimate - 1e-6 * (1 + Math.abs(bound))) && !fresh && !run.stopped()) {
            reset();
            return minimize(objective, enough);
        }
        Arrays.setAll(point, j -> Math.max(lower[j], Math.min(upper[j], value[j])) * lp.scale[j]);
        return objective.constant() + lp.costScale * bound;
    }

    /** Returns the tableau's objective: infinite once infeasibility is proved, and NaN on breaking off. */
    private double iterate(double target) {
        double objective = 0;
        for (int j = 0; j < n; j++) {
            objective += reduced[j] * value[nonbasic[j]];
        }
        for (int pivots = 0; pivots < 200 + 20 * m; pivots++) {
            int r = leavingRow();
            if (r < 0 || (objective > target && certificate() >= target)) {
                return objective;
            }
            if (pivots % 64 == 63 && run.stopped()) {
                break;
            }
            int v = basic[r];
            double direction = value[v] < lower[v] ? 1 : -1;
            double goal = direction > 0 ? lower[v] : upper[v];
            int entering = enteringColumn(r, direction, Math.abs(goal - value[v]));
            objective += settle();
            if (entering < 0) {
                return provesInfeasible(r, direction) ? Double.POSITIVE_INFINITY : Double.NaN;
            }
            double step = (goal - value[v]) / tableau[r][entering];
            objective += reduced[entering] * step;
            value[nonbasic[entering]] += step;
            value[v] = goal;
            pivot(r, entering, step);
            room[entering] = direction * (upper[v] - lower[v]);
        }
        return Double.NaN;
    }

    /** The largest violation, by Devex weights. */
    private int leavingRow() {
        int best = -1;
        double score = 0;
        for (int i = 0; i < m; i++) {
            int v = basic[i];
            double below = lower[v] - value[v];
            double above = value[v] - upper[v];
            // The positive part of each, so that only the best rows so far take a branch.
            double violation = (below + Math.abs(below) + (above + Math.abs(above))) / 2;
            if (violation * violation > score * weights[i] && violation > FEASIBLE * (1 + Math.abs(value[v]))) {
                score = violation * violation / weights[i];
                best = i;
            }
        }
        return best;
    }

    /** The long-step ratio test: variables flip to their other bound, cheapest first, while the violation lasts. */
    private int enteringColumn(int r, double direction, double violation) {
        int entering = breakpoints.select(tableau[r], direction, room, reduced, violation - FEASIBLE);
        for (int k = 0; k < breakpoints.flips; k++) {
            place(breakpoints.columns[k], room[breakpoints.columns[k]] > 0);
        }
        return entering;
    }

    private void place(int j, boolean high) {
        int v = nonbasic[j];
        move(j, high ? upper[v] : lower[v]);
        room[j] = high ? lower[v] - upper[v] : upper[v] - lower[v];
    }

    private void move(int j, double to) {
        if (to != value[nonbasic[j]]) {
            moved[movedCount] = j;
            steps[movedCount++] = to - value[nonbasic[j]];
            value[nonbasic[j]] = to;
        }
    }

    /** Brings the basic variables up to date, and returns the change in the objective. */
    private double settle() {
        for (int i = 0; i < m && movedCount > 0; i++) {
            value[basic[i]] += change(tableau[i]);
        }
        double change = change(reduced);
        movedCount = 0;
        return change;
    }

    private double change(double[] row) {
        double sum = 0;
        for (int k = 0; k < movedCount; k++) {
            sum += row[moved[k]] * steps[k];
        }
        return sum;
    }

    /** The other basic variables follow the entering one's step. */
    private void pivot(int r, int q, double step) {
        double[] row = tableau[r];
        double inverse = 1 / row[q];
        for (int j = 0; j < n; j++) {
            row[j] *= -inverse;
        }
        row[q] = inverse;
        for (int i = 0; i < m; i++) {
            double factor = tableau[i][q];
            if (i != r && factor != 0) {
                value[basic[i]] += factor * step;
                tableau[i][q] = 0;
                addMultiple(tableau[i], factor, row);
                double weight = factor * factor * inverse * inverse * weights[r];
                weights[i] = weight > weights[i] ? weight : weights[i];
            }
        }
        weights[r] = Math.max(1, weights[r] * inverse * inverse);
        double factor = reduced[q];
        reduced[q] = 0;
        addMultiple(reduced, factor, row);
        int leaving = basic[r];
        basic[r] = nonbasic[q];
        nonbasic[q] = leaving;
        age++;
        work += (m + 40.0) * n;
    }

    private void price(Row objective) {
        lp.setCost(objective);
        double[] cost = lp.cost;
        // Tiny, uneven addends keep the method from stalling where many costs are zero.
        Arrays.setAll(reduced, j -> (nonbasic[j] < n ? cost[nonbasic[j]] : 0) + 1e-10 * (1 + j * 0.618 % 1));
        for (int i = 0; i < m; i++) {
            if (basic[i] < n && cost[basic[i]] != 0) {
                addMultiple(reduced, cost[basic[i]], tableau[i]);
            }
        }
        priced = objective;
    }

    /** A bound from the slacks' prices, which are the duals. */
    private double certificate() {
        Arrays.fill(duals, 0);
        for (int j = 0; j < n; j++) {
            if (nonbasic[j] >= n) {
                duals[nonbasic[j] - n] = reduced[j];
            }
        }
        return leastOfLagrangian(true);
    }

    private double leastOfLagrangian(boolean withCost) {
        work += (m + 40.0) * n;
        return lp.leastOfLagrangian(duals, withCost);
    }

    /** Row {@code r} of the tableau combines the constraints into one that no point of the box meets. */
    private boolean provesInfeasible(int r, double direction) {
        Arrays.fill(duals, 0);
        double size = 1;
        for (int j = 0; j < n; j++) {
            if (nonbasic[j] >= n) {
                duals[nonbasic[j] - n] = -direction * tableau[r][j];
                size += Math.abs(tableau[r][j]) * (1 + Math.abs(value[nonbasic[j]]));
            }
        }
        if (basic[r] >= n) {
            duals[basic[r] - n] = direction;
        }
        return leastOfLagrangian(false) > 1e-9 * size;
    }

    private void reset() {
        Arrays.setAll(nonbasic, j -> j);
        Arrays.setAll(basic, i -> n + i);
        Arrays.fill(value, 0);
        for (int i = 0; i < m; i++) {
            System.arraycopy(lp.rows[i], 0, tableau[i], 0, n);
        }
        priced = null;
        age = 0;
    }

    @Override
    public double[] point() {
        return point;
    }

    @Override
    public double dual(int constraint) {
        return duals[constraint] * lp.costScale / lp.scale[n + constraint];
    }

    @Override
    public double reducedCost(int column) {
        return lp.residual[column] * lp.costScale / lp.scale[column];
    }

    @Override
    public double work() {
        return work;
    }
}
