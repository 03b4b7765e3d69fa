package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.linalg.Shapes;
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
