package io.optembed.internal.derivative;

import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.program.Nlp;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The sparse Jacobian of some steps. It is carried forward or, where that is cheaper, back: rows that share no column
 * get one colour and one reverse sweep, so a network with ten outputs needs ten, however large its batch.
 */
public final class Jacobian {
    private final Sweeps sweeps;
    private final int[] roots;
    private final int[] firstEntry;
    final boolean[] carriedForward;
    private final int[][] colours;
    private final double[] gradient;
    private final int colourCount;
    private final Sweeps.@Nullable Adjoints adjoints;
    final Forward forward;

    public Jacobian(Sweeps sweeps, int[] roots) {
        this.sweeps = sweeps;
        this.roots = roots;
        forward = new Forward(sweeps);
        gradient = new double[sweeps.columns];
        firstEntry = new int[roots.length + 1];
        boolean[] linear = new boolean[sweeps.tape.size()];
        boolean[] all = new boolean[linear.length];
        for (int r = 0; r < roots.length; r++) {
            firstEntry[r + 1] = Rows.checked(firstEntry[r] + forward.rows[roots[r]].entries);
            linear[roots[r]] = sweeps.affine[roots[r]];
            all[roots[r]] = true;
        }
        colours = new int[roots.length][0];
        colourCount = colour();
        boolean back = colourCount > 0 && 2 * colourCount * sweepCost() < forward.cost(sweeps.withInputs(all));
        adjoints = back ? sweeps.new Adjoints(colourCount) : null;
        carriedForward = sweeps.withInputs(back ? linear : all);
    }

    public Nlp.Structure structure() {
        int[] rows = new int[firstEntry[roots.length]];
        int[] columns = new int[rows.length];
        int row = 0;
        int entry = 0;
        for (int root : roots) {
            for (Supports.Support support : forward.rows[root].support) {
                System.arraycopy(support.columns, 0, columns, entry, support.columns.length);
                Arrays.fill(rows, entry, entry + support.columns.length, row++);
                entry += support.columns.length;
            }
        }
        return new Nlp.Structure(rows, columns);
    }

    /** Writes the entries at the sweeps' current point. */
    public void evaluate(double[] out) {
        forward.compute(carriedForward, false);
        for (int r = 0; r < roots.length; r++) {
            if (carriedForward[roots[r]]) {
                double[] values = forward.rows[roots[r]].values;
                System.arraycopy(values, 0, out, firstEntry[r], values.length);
            }
        }
        if (adjoints != null) {
            evaluateBackward(adjoints, out);
        }
    }

    private void evaluateBackward(Sweeps.Adjoints weights, double[] out) {
        weights.clear();
        for (int r = 0; r < roots.length; r++) {
            for (int i = 0; i < colours[r].length; i++) {
                weights.steps[roots[r]][colours[r][i] * colours[r].length + i] += 1;
            }
        }
        weights.pullBack(true);
        for (int colour = 0; colour < colourCount; colour++) {
            weights.gradient(colour, gradient);
            for (int r = 0; r < roots.length; r++) {
                for (int i = 0, entry = firstEntry[r]; i < colours[r].length; i++) {
                    int[] columns = forward.rows[roots[r]].support[i].columns;
                    for (int k = 0; colours[r][i] == colour && k < columns.length; k++) {
                        out[entry + k] = gradient[columns[k]];
                    }
                    entry += columns.length;
                }
            }
        }
    }

    /** Colours the nonlinear rows greedily. Returns the number of colours, or 0 where over 64 are needed. */
    private int colour() {
        long[] used = new long[sweeps.columns];
        int count = 0;
        for (int r = 0; r < roots.length; r++) {
            Supports.Support[] rows = forward.rows[roots[r]].support;
            colours[r] = new int[sweeps.affine[roots[r]] ? 0 : rows.length];
            for (int i = 0; i < colours[r].length; i++) {
                long taken = 0;
                for (int column : rows[i].columns) {
                    taken |= used[column];
                }
                if (taken == -1) {
                    return 0;
                }
                colours[r][i] = Long.numberOfTrailingZeros(~taken);
                for (int column : rows[i].columns) {
                    used[column] |= 1L << colours[r][i];
                }
                count = Math.max(count, colours[r][i] + 1);
            }
        }
        return count;
    }

    private double sweepCost() {
        double cost = sweeps.columns;
        for (int step = 0; step < sweeps.tape.size(); step++) {
            cost += sweeps.tape.nodes[step].size;
            if (sweeps.partials[step] instanceof Matrix.Blocks blocks) {
                cost += (double) blocks.rows() * blocks.width();
            } else if (sweeps.partials[step] instanceof Matrix.Sparse sparse) {
                cost += sparse.values().length;
            }
        }
        return cost;
    }
}
