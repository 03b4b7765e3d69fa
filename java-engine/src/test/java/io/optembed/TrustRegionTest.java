package io.optembed;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.predictor.ConvexHull;
import io.optembed.predictor.Ellipsoid;
import io.optembed.predictor.IsolationForest;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class TrustRegionTest {
    private static final Expression DIAMOND = Expression.matrix(new double[][] {{1, 0}, {-1, 0}, {0, 1}, {0, -1}});

    @Test
    void eachRegionHoldsUntilItIsRemoved() {
        Model model = Model.create();
        Expression x = model.addVariables(Variables.of(2).between(-5, 5));
        model.maximize(x.sum());
        Formulation circle = model.addPredictor(Ellipsoid.fit(DIAMOND, 1), x);
        Formulation hull = model.addPredictor(new ConvexHull(DIAMOND), x);
        assertEquals(1, model.solve().objective(), 1e-6);
        model.remove(hull);
        assertEquals(Math.sqrt(2), model.solve().objective(), 1e-6);
        model.remove(circle);
        assertEquals(10, model.solve().objective(), 1e-6);
    }

    @Test
    void theForestHoldsItsShareOfTheData() {
        Random random = new Random(1);
        double[] values = new double[600];
        Arrays.setAll(values, i -> random.nextGaussian());
        Expression data = Expression.constant(values, 200, 3);
        IsolationForest forest = IsolationForest.fit(data, 0.9);
        double[] depths = forest.depth().predict(data).values();
        assertEquals(180, Arrays.stream(depths).filter(d -> d >= forest.limit()).count());
        assertTrue(forest.depth().predict(3, -3, 3)[0] < forest.limit());
    }
}
