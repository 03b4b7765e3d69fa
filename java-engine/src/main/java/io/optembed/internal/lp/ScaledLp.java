package io.optembed.internal.lp;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;

/**
 * A linear program in dense rows, with a bounded slack for each. Columns are scaled to a width near 1, and rows to a
 * largest entry near 1. Slack {@code i} is variable {@code n + i}.
 */
final class ScaledLp {
    final int n;
    final int m;
    final double[] scale;
    final double[][] rows;
    final double[] lower;
    final double[] upper;
    final double[] cost;
    double costScale = 1;
    boolean contradictory;
    /** The costs less the rows times the last duals. */
    final double[] residual;

    private final double[] constants;
    /** The slacks' bounds in the program, which are finite. */
    private final Box first;

    ScaledLp(Program program) {
        n = program.columns();
        m = program.constraints.size();
        scale = new double[n + m];
        lower = new double[n + m];
        upper = new double[n + m];
        rows = new double[m][n];
        cost = new double[n];
        residual = new double[n];
        for (int j = 0; j < n; j++) {
            scale[j] = powerOfTwo(program.upper()[j] - program.lower()[j]);
            setBounds(j, program.lower()[j], program.upper()[j]);
        }
        for (int i = 0; i < m; i++) {
            addRow(i, program.constraints.get(i));
        }
        constants = program.constraints.stream()
                .mapToDouble(constraint -> constraint.row().constant())
                .toArray();
        first = new Box(Arrays.copyOfRange(lower, n, n + m), Arrays.copyOfRange(upper, n, n + m));
    }

    private void addRow(int i, Program.LinearConstraint constraint) {
        Row row = constraint.row();
        double[] dense = rows[i];
        double largest = 0;
        double middle = row.constant();
        double radius = 0;
        double size = Math.abs(row.constant());
        for (int k = 0; k < row.size(); k++) {
            int j = row.columns()[k];
            dense[j] = row.values()[k] * scale[j];
            double centre = dense[j] * (lower[j] + upper[j]) / 2;
            largest = Math.abs(dense[j]) > largest ? Math.abs(dense[j]) : largest;
            middle += centre;
            radius += Math.abs(dense[j]) * (upper[j] - lower[j]) / 2;
            size += Math.abs(centre);
        }
        size += radius;
        double unit = powerOfTwo(largest);
        double inverse = 1 / unit;
        for (int j = 0; j < n; j++) {
            dense[j] *= inverse;
        }
        // Over narrow columns the scaling magnifies the row's own rounding, which must not pass for infeasibility.
        double rounding = size > 1e3 * unit ? Tolerances.ROUNDING / 10 * size : 0;
        double low = Math.max(constraint.lower(), middle - radius - 1e-3 * unit) - rounding;
        double high = Math.min(constraint.upper(), middle + radius + 1e-3 * unit) + rounding;
        contradictory |= low > high;
        scale[n + i] = unit;
        lower[n + i] = (low - row.constant()) / unit;
        upper[n + i] = (high - row.constant()) / unit;
    }

    void setBounds(int column, double low, double high) {
        lower[column] = low / scale[column];
        upper[column] = high / scale[column];
    }

    void setRange(int constraint, double low, double high) {
        int slack = n + constraint;
        lower[slack] = first.clip(constraint, (low - constants[constraint]) / scale[slack]);
        upper[slack] = first.clip(constraint, (high - constants[constraint]) / scale[slack]);
    }

    void setCost(Row objective) {
        Arrays.fill(cost, 0);
        double largest = 0;
        for (int k = 0; k < objective.size(); k++) {
            int j = objective.columns()[k];
            cost[j] = objective.values()[k] * scale[j];
            largest = Math.max(largest, Math.abs(cost[j]));
        }
        costScale = powerOfTwo(largest);
        Arrays.setAll(cost, j -> cost[j] / costScale);
    }

    /** For any duals y, {@code c'x = y's + (c - A'y)'x}, and each term has a least value. */
    double leastOfLagrangian(double[] duals, boolean withCost) {
        Arrays.setAll(residual, j -> withCost ? cost[j] : 0);
        double bound = 0;
        for (int i = 0; i < m; i++) {
            if (duals[i] != 0) {
                addMultiple(residual, -duals[i], rows[i]);
                bound += duals[i] * (duals[i] > 0 ? lower : upper)[n + i];
            }
        }
        for (int j = 0; j < n; j++) {
            bound += residual[j] * (residual[j] > 0 ? lower : upper)[j];
        }
        return Double.isNaN(bound) ? Double.NEGATIVE_INFINITY : bound;
    }

    static void addMultiple(double[] target, double factor, double[] source) {
        for (int j = 0; j < target.length; j++) {
            target[j] += factor * source[j];
        }
    }

    private static double powerOfTwo(double size) {
        return size > 1e-100 ? Math.scalb(1.0, Math.getExponent(size)) : 1;
    }
}
