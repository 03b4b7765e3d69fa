package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.model.Axes;
import io.optembed.internal.model.Call;
import io.optembed.internal.model.NodeArray;
import java.util.Arrays;
import java.util.List;

/**
 * A network of any shape: layers, joined by the operations of {@link Expression}. A skip connection is
 *
 * <pre>{@code
 * Expression x = Graph.input(4);
 * Predictor net = new Graph(x, x.plus(Graph.call(Pipeline.of(affine, new ReLU()), x)));
 * }</pre>
 *
 * <p>It takes the shape that it was built for, or a batch of it. A leading axis of length 1 counts as the batch axis.
 *
 * @param input from {@link #input(int...)}
 * @param output an expression of that input alone
 */
public record Graph(Expression input, Expression output) implements Predictor {
    /** Checks that the output depends on nothing but the input. */
    public Graph {
        Node source = NodeArray.of(input).node;
        boolean closed = Arrays.stream(Tape.of(List.of(NodeArray.of(output).node)).nodes)
                .allMatch(node -> node.inputs.length > 0 || node.equals(source) || node.constantValues() != null);
        if (!closed || !(source.operation instanceof Call.Input)) {
            throw new ModelException(
                    "A graph's output must be an expression of its own Graph.input and of numbers alone.");
        }
    }

    /** Stands for the input while a graph is built. */
    public static Expression input(int... shape) {
        return new NodeArray(null, new Node(new Call.Input(), Shapes.size(shape)), shape);
    }

    /** Applies a layer while a graph is built. */
    public static Expression call(Predictor layer, Expression x) {
        if (x.isConstant()) {
            return layer.predict(x);
        }
        Expression sample = layer.predict(Expression.constant(0).broadcastTo(x.shape()));
        NodeArray argument = NodeArray.of(x);
        return argument.with(new Node(new Call(layer, x.shape()), sample.size(), argument.node), sample.shape());
    }

    /**
     * Runs a recurrence while a graph is built.
     *
     * @param cell from a step of {@code x} and the state, joined along the last axis, to the next state
     * @param x of shape {@code (..., steps, features)}
     * @param initial the first state, which broadcasts to {@code (..., width)}
     * @param reversed whether it runs from the last step to the first
     * @return the state after each step, of shape {@code (..., steps, width)} and in the order of {@code x}
     */
    public static Expression scan(Predictor cell, Expression x, Expression initial, boolean reversed) {
        Inputs.requireAxes(cell.name(), 2, x);
        Inputs.requireAxes("The first state of " + cell.name(), 1, initial);
        int[] batch = Shapes.leading(x.shape(), 2);
        Expression[] states = new Expression[x.shape()[batch.length]];
        Expression state = initial.broadcastTo(Shapes.join(batch, Shapes.trailing(initial.shape(), 1)));
        for (int k = 0; k < states.length; k++) {
            int step = reversed ? states.length - 1 - k : k;
            state = call(cell, Expression.concatenate(List.of(x.take(-2, step).sum(-2), state), -1));
            states[step] = state;
        }
        return Expression.stack(List.of(states), -2);
    }

    /**
     * Attention, {@code softmax(scale * query key' + mask) value} on the last two axes, while a graph is built.
     *
     * @param mask broadcasts to the scores; where it is numbers, negative infinity leaves a pair out
     */
    public static Expression attention(
            Expression query, Expression key, Expression value, double scale, Expression mask) {
        Expression scores = query.matmul(Axes.swap(NodeArray.of(key), -1, -2)).times(scale);
        double[] entries = mask.isConstant() ? mask.values() : new double[0];
        double[] allowed = Arrays.stream(entries)
                .map(entry -> entry == Double.NEGATIVE_INFINITY ? 0 : 1)
                .toArray();
        if (Arrays.stream(allowed).allMatch(flag -> flag == 1)) {
            return call(new SoftMax(), scores.plus(mask)).matmul(value);
        }
        Arrays.setAll(entries, k -> allowed[k] == 0 ? 0 : entries[k]);
        Predictor shares = new MaskedSoftMax(Expression.constant(allowed, mask.shape()));
        return call(shares, scores.plus(Expression.constant(entries, mask.shape())))
                .matmul(value);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        int[] outputShape = outputShape(x.shape());
        int copies = input.size() == 0 ? 1 : x.size() / input.size();
        NodeArray given = NodeArray.of(x);
        Tape tape = Tape.of(List.of(NodeArray.of(output).node));
        Node[] built = tape.map((step, inputs) -> {
            Node node = tape.nodes[step];
            var operation = copies == 1 ? node.operation : node.operation.repeated(copies, node.inputs);
            if (operation instanceof Call.Input) {
                return given.node;
            }
            if (operation instanceof Call call) {
                return NodeArray.of(into.add(call.predictor(), given.with(inputs[0], call.inputShape()))).node;
            }
            NodeArray value =
                    given.with(Node.of(operation, Shapes.size(copies, node.size), inputs), copies * node.size);
            return operation.isAffine() ? value.node : NodeArray.of(into.define(value)).node;
        });
        return given.with(built[built.length - 1], outputShape);
    }

    private int[] outputShape(int[] given) {
        int[] in = input.shape();
        int[] out = output.shape();
        if (Arrays.equals(given, in)) {
            return out;
        }
        boolean hasBatchAxis = in.length > 1 && in[0] == 1 && out.length > 0 && out[0] == 1;
        int[] sample = hasBatchAxis ? Shapes.trailing(in, in.length - 1) : in;
        if (given.length < sample.length || !Arrays.equals(Shapes.trailing(given, sample.length), sample)) {
            throw new ModelException("This predictor takes the shape " + Shapes.text(sample)
                    + " or a batch of it, but got " + Shapes.text(given) + "; reshape x.");
        }
        return Shapes.join(
                Shapes.leading(given, sample.length), hasBatchAxis ? Shapes.trailing(out, out.length - 1) : out);
    }
}
