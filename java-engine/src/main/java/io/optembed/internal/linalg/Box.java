package io.optembed.internal.linalg;

import java.util.Arrays;

/** A lower and an upper bound for each element of an array. */
public record Box(double[] lower, double[] upper) {
    public static Box unbounded(int size) {
        return of(size, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
    }

    public static Box of(int size, double low, double high) {
        Box box = new Box(new double[size], new double[size]);
        Arrays.fill(box.lower, low);
        Arrays.fill(box.upper, high);
        return box;
    }

    public int size() {
        return lower.length;
    }

    public Box copy() {
        return new Box(lower.clone(), upper.clone());
    }

    public void set(int i, double low, double high) {
        lower[i] = low;
        upper[i] = high;
    }

    /** Intersects one element with an interval. A NaN, or a bound that has overflowed, says nothing. */
    public void narrow(int i, double low, double high) {
        if (low > lower[i] && low < Double.POSITIVE_INFINITY) {
            lower[i] = low;
        }
        if (high < upper[i] && high > Double.NEGATIVE_INFINITY) {
            upper[i] = high;
        }
    }

    public double width(int i) {
        return upper[i] - lower[i];
    }

    public double clip(int i, double value) {
        return Math.max(lower[i], Math.min(upper[i], value));
    }

    /** The midpoint, or the point nearest zero where a side is open. */
    public double middle(int i) {
        return Double.isFinite(width(i)) ? lower[i] + width(i) / 2 : clip(i, 0);
    }
}
