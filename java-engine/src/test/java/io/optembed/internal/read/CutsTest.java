package io.optembed.internal.read;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class CutsTest {
    @Test
    void aCutIsTheLastDoubleThatPassesTheLibrarysTest() {
        Random random = new Random(0);
        DoubleStream any = DoubleStream.generate(() -> Math.scalb(random.nextGaussian(), random.nextInt(300) - 160));
        DoubleStream edges = DoubleStream.of(0, 1, -1, 1.9f, Float.MIN_VALUE, Float.MAX_VALUE, -Float.MAX_VALUE);
        DoubleStream.concat(any.limit(5000), edges).forEach(threshold -> {
            assertTrue((float) Cuts.floatAtMost(threshold) <= threshold);
            assertFalse((float) Math.nextUp(Cuts.floatAtMost(threshold)) <= threshold);
            assertTrue((float) Cuts.floatBelow(threshold) < threshold);
            assertFalse((float) Math.nextUp(Cuts.floatBelow(threshold)) < threshold);
        });
    }

    @Test
    void forcingAnIntervalLeavesOtherValuesAlone() {
        Random random = new Random(0);
        for (int trial = 0; trial < 500; trial++) {
            double[] cuts = random.ints(random.nextInt(5), 0, 8)
                    .distinct()
                    .sorted()
                    .asDoubleStream()
                    .toArray();
            int from = random.nextInt(7);
            int to = from + 1 + random.nextInt(3);
            boolean left = random.nextBoolean();
            double[] forced = Cuts.forced(cuts, from, to, left);
            for (int x = -1; x < 12; x++) {
                assertEquals((from < x && x <= to) ? left : goesLeft(cuts, x), goesLeft(forced, x));
            }
        }
    }

    private static boolean goesLeft(double[] cuts, double x) {
        return Arrays.stream(cuts).filter(cut -> cut < x).count() % 2 == 0;
    }
}
