package io.optembed.predictor;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.optembed.Expression;
import io.optembed.Model;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.Variables;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What the Python tests cannot reach, against values worked out by hand. */
class NetworkLayersTest {
    private static Affine times(double... row) {
        return new Affine(new double[][] {row}, new double[1]);
    }

    @Test
    void padsInEachMode() {
        Map.of(
                        Pad.Mode.CONSTANT, new double[] {9, 1, 2, 3, 9, 9},
                        Pad.Mode.REFLECT, new double[] {2, 1, 2, 3, 2, 1},
                        Pad.Mode.EDGE, new double[] {1, 1, 2, 3, 3, 3},
                        Pad.Mode.WRAP, new double[] {3, 1, 2, 3, 1, 2})
                .forEach((mode, expected) ->
                        assertArrayEquals(expected, new Pad(new int[] {1}, new int[] {2}, mode, 9).predict(1, 2, 3)));
    }

    @Test
    void sageTakesTheMeanOfTheNeighbours() {
        Predictor sage = new SAGEConv(times(10), times(1), new Edges(new int[] {0, 1, 2}, new int[] {2, 2, 1}));
        Expression nodes = Expression.vector(1, 2, 4).reshape(3, 1);
        assertArrayEquals(new double[] {10, 24, 41.5}, sage.predict(nodes).values());
    }

    @Test
    void scansBackwardsAndTakesABatch() {
        Expression x = Graph.input(3, 1);
        Predictor cell = new RNNCell(times(1, 2), new ReLU());
        Predictor net = new Graph(x, Graph.scan(cell, x, Expression.vector(1), true));
        Expression batch = Expression.vector(1, 2, 3, 1, 1, -5).reshape(2, 3, 1);
        assertArrayEquals(new double[] {25, 12, 5, 3, 1, 0}, net.predict(batch).values());
    }

    @Test
    void maximizesAConvolutionAfterPooling() {
        Expression weights = Expression.vector(1, -2).reshape(1, 1, 2);
        Predictor net = Pipeline.of(
                new MaxPool(Window.of(2).withStride(2)), new Conv(weights, Expression.constant(1), Window.of(2), 1));
        Model model = Model.create();
        model.maximize(
                model.addPredictor(net, model.addVariables(Variables.of(1, 4).between(-1, 2)))
                        .output());
        assertEquals(5, model.solve().objective(), 1e-6);
    }

    @Test
    void refusesAWindowThatCoversPaddingAlone() {
        assertThrows(ModelException.class, () -> new MaxPool(Window.of(1).withPadding(1)).predict(1, 2));
    }
}
