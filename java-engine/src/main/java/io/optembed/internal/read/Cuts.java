package io.optembed.internal.read;

import io.optembed.internal.linalg.Doubles;
import java.util.Arrays;

/** Each library's test at a split, as cuts: the greatest doubles that stay on the lower side. */
public final class Cuts {
    private Cuts() {}

    /** For {@code x < threshold}. */
    public static double below(double threshold) {
        return Math.nextDown(threshold);
    }

    /** For {@code (float) x <= threshold}. */
    public static double floatAtMost(double threshold) {
        float nearest = (float) threshold;
        float last = nearest > threshold ? Math.nextDown(nearest) : nearest;
        if (Double.isNaN(threshold) || threshold == Double.POSITIVE_INFINITY) {
            return threshold;
        }
        if (Math.abs(last) >= Float.MAX_VALUE) {
            return Doubles.last(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY, x -> (float) x <= last);
        }
        double halfway = ((double) last + Math.nextUp(last)) / 2;
        return (float) halfway <= last ? halfway : Math.nextDown(halfway);
    }

    /** For {@code (float) x < threshold}. */
    public static double floatBelow(double threshold) {
        return floatAtMost(Math.nextDown(threshold));
    }

    /**
     * The cuts that send the values in {@code (from, to]} the other way than {@code cuts} do. Starting from no cuts,
     * which send everything left, this sends one category after another to the right.
     */
    public static double[] flipped(double[] cuts, double... fromsAndTos) {
        double[] all = Arrays.copyOf(cuts, cuts.length + fromsAndTos.length);
        System.arraycopy(fromsAndTos, 0, all, cuts.length, fromsAndTos.length);
        Arrays.sort(all);
        int count = 0;
        for (double cut : all) {
            if (count > 0 && all[count - 1] == cut) {
                count--;
            } else {
                all[count++] = cut;
            }
        }
        return Arrays.copyOf(all, count);
    }

    /** The cuts that send the values in {@code (from, to]} to one side, and all others where {@code cuts} do. */
    public static double[] forced(double[] cuts, double from, double to, boolean left) {
        double[] inside =
                Arrays.stream(cuts).filter(cut -> from < cut && cut < to).toArray();
        double[] rest = flipped(cuts, inside);
        boolean leftAtFrom = Arrays.stream(cuts).filter(cut -> cut <= from).count() % 2 == 0;
        rest = inside.length % 2 == 0 ? rest : flipped(rest, to);
        return leftAtFrom == left ? rest : flipped(rest, from, to);
    }
}
