package io.optembed.internal.curve;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.internal.linalg.Box;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CurveTest {
    static Stream<Curve> curves() {
        Stream<Curve> powers = Stream.of(2.0, 3.0, -1.0, -2.0, 0.5, -1.5).map(Power::new);
        Stream<Curve> others = Stream.of(new Sine(false), new Sine(true), new Softplus(20));
        return Stream.of(Curves.PLAIN.stream(), powers, others).flatMap(curves -> curves);
    }

    @ParameterizedTest
    @MethodSource("curves")
    void derivativesMatchDifferences(Curve curve) {
        for (double x : new double[] {-2.3, -0.7, 0.4, 1.9}) {
            if (x < curve.domainStart()) {
                continue;
            }
            double h = 1e-6;
            assertEquals((curve.value(x + h) - curve.value(x - h)) / (2 * h), slope(curve, x), 1e-6);
            if (!Double.isNaN(curve.value(x))) {
                assertEquals(
                        (slope(curve, x + h) - slope(curve, x - h)) / (2 * h),
                        curve.curvature(x, curve.value(x)),
                        1e-6);
            }
        }
    }

    @ParameterizedTest
    @MethodSource("curves")
    void whatItSaysOfAnIntervalHoldsInside(Curve curve) {
        Random random = new Random(0);
        for (int trial = 0; trial < 2000; trial++) {
            double low = trial % 7 == 0 ? 0 : 3 * random.nextGaussian();
            double high = trial % 7 == 1 && low < 0 ? 0 : low + 4 * random.nextDouble();
            double x = low + random.nextDouble() * (high - low);
            double y = curve.value(x);
            if (!Double.isNaN(y)) {
                Box range = Box.unbounded(1);
                curve.bound(
                        trial % 7 == 2 ? Double.NEGATIVE_INFINITY : low,
                        trial % 5 == 3 ? Double.POSITIVE_INFINITY : high,
                        range,
                        0);
                assertEquals(y, range.clip(0, y), 1e-12, "on " + low + " to " + high);
                assertTrue(!curve.rises(low, high) || curve.slope(x, y) >= 0);
            }
        }
    }

    private static double slope(Curve curve, double x) {
        return Double.isNaN(curve.value(x)) ? Double.NaN : curve.slope(x, curve.value(x));
    }
}
