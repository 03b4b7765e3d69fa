package io.optembed.internal.linalg;

import java.util.function.DoublePredicate;

/** Bisection to the last bit. */
public final class Doubles {
    private Doubles() {}

    /** The greatest double that passes a test which holds from {@code low} up to some point, and fails at {@code high}. */
    public static double last(double low, double high, DoublePredicate holds) {
        long yes = rank(Double.doubleToLongBits(low));
        long no = rank(Double.doubleToLongBits(high));
        while (yes + 1 < no) {
            long middle = (yes & no) + ((yes ^ no) >> 1);
            if (holds.test(Double.longBitsToDouble(rank(middle)))) {
                yes = middle;
            } else {
                no = middle;
            }
        }
        return Double.longBitsToDouble(rank(yes));
    }

    /** From a double's bits to its place in order, and back. */
    private static long rank(long bits) {
        return bits < 0 ? Long.MIN_VALUE - bits : bits;
    }
}
