package io.optembed;

import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Describes an array of variables, as in {@code Variables.of(10).between(0, 1).named("x")}.
 *
 * @param shape the length of each axis
 * @param lower the lower bounds, which broadcast to the shape
 * @param upper the upper bounds
 * @param start where the search begins, or null
 * @param integer whether the values are whole numbers
 * @param name what messages, files and solutions call them, or null
 */
public record Variables(
        List<Integer> shape,
        Expression lower,
        Expression upper,
        @Nullable Expression start,
        boolean integer,
        @Nullable String name) {
    /** Continuous variables with no bounds. */
    public static Variables of(int... shape) {
        return new Variables(
                IntStream.of(shape).boxed().toList(),
                Expression.constant(Double.NEGATIVE_INFINITY),
                Expression.constant(Double.POSITIVE_INFINITY),
                null,
                false,
                null);
    }

    /** With the same bounds on each. */
    public Variables between(double low, double high) {
        return between(Expression.constant(low), Expression.constant(high));
    }

    /** With bounds that broadcast to the shape. */
    public Variables between(Expression low, Expression high) {
        return new Variables(shape, low, high, start, integer, name);
    }

    /** With start values that broadcast to the shape. */
    public Variables startingAt(Expression values) {
        return new Variables(shape, lower, upper, values, integer, name);
    }

    /** Whole numbers only. */
    public Variables integers() {
        return new Variables(shape, lower, upper, start, true, name);
    }

    /** 0 or 1 only. */
    public Variables binaries() {
        return between(lower.max(Expression.constant(0)), upper.min(Expression.constant(1)))
                .integers();
    }

    /** With a name. */
    public Variables named(String newName) {
        return new Variables(shape, lower, upper, start, integer, newName);
    }
}
