package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.List;

/**
 * Lengthens the last axes. A negative width cuts instead.
 *
 * @param before the width at the start of each of those axes
 * @param after the width at its end
 * @param mode what the new elements are
 * @param value the number for {@link Mode#CONSTANT}
 */
public record Pad(int[] before, int[] after, Mode mode, double value) implements Predictor {
    /** How {@code a b c} goes on. */
    public enum Mode {
        /** With a number. */
        CONSTANT,
        /** With {@code b a}. */
        REFLECT,
        /** With {@code c c}. */
        EDGE,
        /** With {@code a b}. */
        WRAP
    }

    /** Checks and copies the widths. */
    public Pad {
        if (before.length != after.length) {
            throw new ModelException("Pad got the widths " + Shapes.text(before) + " and " + Shapes.text(after)
                    + "; give as many for the ends as for the starts.");
        }
        Parameters.finite("The value of Pad", Expression.constant(value));
        before = before.clone();
        after = after.clone();
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Inputs.requireAxes(name(), before.length, x);
        Expression y = x;
        for (int k = 0; k < before.length; k++) {
            if (before[k] != 0 || after[k] != 0) {
                y = pad(y, x.shape().length - before.length + k, before[k], after[k]);
            }
        }
        return y;
    }

    private Expression pad(Expression x, int axis, int start, int end) {
        int[] shape = x.shape();
        int length = shape[axis];
        if (length == 0 && mode != Mode.CONSTANT) {
            throw new ModelException("Pad cannot go on from the empty axis of " + Shapes.text(shape) + ".");
        }
        shape[axis] = 1;
        Expression withValue =
                Expression.concatenate(List.of(x, Expression.constant(value).broadcastTo(shape)), axis);
        int[] sources = new int[Shapes.size((int) Math.min(Integer.MAX_VALUE, (long) length + start + end))];
        Arrays.setAll(sources, i -> source(i - start, length));
        return withValue.take(axis, sources);
    }

    /** The position that is copied to {@code at}; {@code length} stands for the constant. */
    private int source(int at, int length) {
        return switch (mode) {
            case CONSTANT -> at < 0 || at >= length ? length : at;
            case REFLECT -> length - 1 - Math.abs(Math.floorMod(at, Math.max(1, 2 * length - 2)) - (length - 1));
            case EDGE -> Math.max(0, Math.min(length - 1, at));
            case WRAP -> Math.floorMod(at, length);
        };
    }
}
