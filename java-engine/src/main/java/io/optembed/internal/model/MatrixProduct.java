package io.optembed.internal.model;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.expression.Dense;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Shapes;

/** Matrix products, with NumPy's rules for vectors and for stacks of matrices. */
public final class MatrixProduct {
    private MatrixProduct() {}

    static Expression of(NodeArray a, NodeArray b) {
        int rankA = a.shape.length;
        int rankB = b.shape.length;
        if (rankA == 0 || rankB == 0 || a.shape[rankA - 1] != b.shape[Math.max(0, rankB - 2)]) {
            throw mismatch(a.shape, b.shape);
        }
        if (b.isConstant() && rankB == 2) {
            return applyRows(b.transpose().requireFinite("A matrix"), new double[b.shape[1]], a);
        }
        if (a.isConstant() && rankA == 2) {
            NodeArray rows = applyRows(
                    a.requireFinite("A matrix"), new double[a.shape[0]], rankB == 1 ? b : Axes.swap(b, -1, -2));
            return rankB == 1 ? rows : Axes.swap(rows, -1, -2);
        }
        if (rankB == 1) {
            return a.times(b).sum(-1);
        }
        return Axes.withNewAxis(a, -1)
                .times(rankA == 1 ? b : Axes.withNewAxis(b, -3))
                .sum(-2);
    }

    /** {@code weights * x + bias} along the last axis of {@code x}, sharing the numbers of the constant matrix. */
    public static NodeArray applyRows(NodeArray weights, double[] bias, NodeArray x) {
        int[] batch = Shapes.leading(x.shape, 1);
        return x.with(
                Dense.apply(weights.numbers(), bias, Shapes.size(batch), x.node), Shapes.join(batch, bias.length));
    }

    /** The product of a matrix in compressed sparse rows, {@code width} wide, with a vector or a matrix. */
    public static NodeArray sparse(int[] start, int[] columns, NodeArray entries, int width, NodeArray x) {
        int height = start.length - 1;
        if (x.shape.length < 1 || x.shape.length > 2 || x.shape[0] != width) {
            throw mismatch(new int[] {height, width}, x.shape);
        }
        double[] values = entries.requireFinite("An entry of a sparse matrix").numbers();
        int inner = x.shape.length == 1 ? 1 : x.shape[1];
        Terms terms = new Terms(Shapes.size(height, inner));
        for (int i = 0; i < height * inner; i++) {
            for (int k = start[i / inner]; k < start[i / inner + 1]; k++) {
                terms.add(values[k], x.node, columns[k] * inner + i % inner);
            }
            terms.endRow();
        }
        int[] shape = x.shape();
        shape[0] = height;
        return x.with(terms.build(), shape);
    }

    private static ModelException mismatch(int[] a, int[] b) {
        return new ModelException("The shapes " + Shapes.text(a) + " and " + Shapes.text(b)
                + " have no matrix product; the last length of the first must equal the number of rows of the second.");
    }
}
