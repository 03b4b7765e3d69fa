package io.optembed.internal.model;

import io.optembed.Predictor;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Shapes;

/** A layer inside a {@link io.optembed.predictor.Graph}, to be formulated when the graph is. */
public record Call(Predictor predictor, int[] inputShape) implements Operation {
    /** The input of a graph. */
    public record Input() implements Operation {
        @Override
        public void evaluate(double[][] in, double[] out) {
            throw new IllegalStateException("The input of a graph has no value of its own");
        }
    }

    @Override
    public void evaluate(double[][] in, double[] out) {
        System.arraycopy(
                predictor.predict(NodeArray.constant(in[0], inputShape)).values(), 0, out, 0, out.length);
    }

    @Override
    public Call repeated(int copies, Node[] inputs) {
        return new Call(predictor, Shapes.join(new int[] {copies}, inputShape));
    }
}
