package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import java.util.stream.IntStream;

/** Scaled dot-product attention as one operator, without a cache of past keys. */
final class Attention {
    private Attention() {}

    static Expression apply(Operands op) {
        op.ignore("softmax_precision", "qk_matmul_output_mode");
        Expression queries = heads(op.input(0), op.integer("q_num_heads", 0));
        int[] shape = queries.shape();
        Expression keys = shared(heads(op.input(1), op.integer("kv_num_heads", 0)), shape[1]);
        Expression values = shared(heads(op.input(2), op.integer("kv_num_heads", 0)), shape[1]);
        Expression scores =
                Products.matmul(queries, keys.transpose(0, 1, 3, 2)).times(op.number("scale", 1 / Math.sqrt(shape[3])));
        double cap = op.number("softcap", 0);
        if (cap != 0) {
            scores = scores.dividedBy(cap).tanh().times(cap);
        }
        int count = Arrayed.length(scores, -1);
        Expression masked = Masks.finite(Expression.constant(Double.NEGATIVE_INFINITY));
        if (op.has(3)) {
            Expression mask = op.input(3);
            boolean truth = op.tensor(3).type() == DataType.BOOL;
            if (Arrayed.length(mask, -1) != count || (truth && !mask.isConstant())) {
                throw new UnsupportedException("a mask that is shorter than the keys, or depends on x");
            }
            Limits.broadcast(scores, mask);
            scores = truth
                    ? Logic.where(mask, scores, masked)
                    : scores.plus(mask.isConstant() ? Masks.finite(mask) : mask);
        }
        if (op.flag("is_causal", false)) {
            scores = Logic.where(
                    Arrayed.generate(new int[] {shape[2], count}, i -> i % count <= i / count ? 1 : 0), scores, masked);
        }
        Expression y = Products.matmul(Masks.softmax(scores, 3), values);
        return Arrayed.rank(op.input(0)) == 4 ? y : Arrayed.flattenFrom(y.transpose(0, 2, 1, 3), 2);
    }

    /** As (batch, heads, sequence, size). */
    private static Expression heads(Expression x, int heads) {
        int[] shape = x.shape();
        return shape.length == 4 ? x : x.reshape(shape[0], shape[1], heads, -1).transpose(0, 2, 1, 3);
    }

    /** Neighbouring heads of the queries share one head of the keys or values. */
    private static Expression shared(Expression x, int heads) {
        int group = heads / Arrayed.length(x, 1);
        return x.take(1, IntStream.range(0, heads).map(head -> head / group).toArray());
    }
}
