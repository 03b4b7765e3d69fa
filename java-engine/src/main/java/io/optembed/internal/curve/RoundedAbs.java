package io.optembed.internal.curve;

import io.optembed.internal.linalg.Box;

/** {@code sqrt(x^2 + radius^2)}: the absolute value with its kink rounded off. */
public record RoundedAbs(double radius) implements Curve {
    @Override
    public double value(double x) {
        return Math.sqrt(x * x + radius * radius);
    }

    @Override
    public double slope(double x, double y) {
        return x / y;
    }

    @Override
    public double curvature(double x, double y) {
        return radius * radius / (y * y * y);
    }

    @Override
    public double curvatureBound(double low, double high) {
        return 1 / radius;
    }

    @Override
    public void bound(double low, double high, Box out, int i) {
        boundValley(0, low, high, out, i);
    }
}
