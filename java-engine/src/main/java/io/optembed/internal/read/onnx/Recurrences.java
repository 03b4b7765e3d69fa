package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.Predictor;
import io.optembed.UnsupportedException;
import io.optembed.predictor.Affine;
import io.optembed.predictor.ELU;
import io.optembed.predictor.GRUCell;
import io.optembed.predictor.Graph;
import io.optembed.predictor.LSTMCell;
import io.optembed.predictor.LeakyReLU;
import io.optembed.predictor.RNNCell;
import io.optembed.predictor.ReLU;
import io.optembed.predictor.Sigmoid;
import io.optembed.predictor.SoftPlus;
import io.optembed.predictor.Tanh;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** RNN, GRU and LSTM, as our cells run along the sequence. ONNX orders the gates differently. */
final class Recurrences {
    /** The weights of one direction, with a block of rows for each gate. */
    private record Weights(Expression input, Expression hidden, Expression inputBias, Expression hiddenBias) {
        Affine joined(int... gates) {
            return reordered(Expression.concatenate(List.of(input, hidden), 1), inputBias.plus(hiddenBias), gates);
        }
    }

    private Recurrences() {}

    static void register(Operators table) {
        table.addSeveral("RNN", op -> run(op, 1, List.of("Tanh"), (w, f) -> new RNNCell(w.joined(0), f.get(0))));
        table.addSeveral(
                "GRU",
                op -> run(
                        op,
                        1,
                        List.of("Sigmoid", "Tanh"),
                        (w, f) -> new GRUCell(
                                reordered(w.input, w.inputBias, 1, 0, 2),
                                reordered(w.hidden, w.hiddenBias, 1, 0, 2),
                                op.flag("linear_before_reset", false),
                                f.get(0),
                                f.get(1))));
        table.addSeveral("LSTM", op -> {
            if (op.flag("input_forget", false)
                    || (op.has(7) && Arrays.stream(op.numbers(7)).anyMatch(p -> p != 0))) {
                throw new UnsupportedException("with peepholes or input_forget");
            }
            return run(
                    op,
                    2,
                    List.of("Sigmoid", "Tanh", "Tanh"),
                    (w, f) -> new LSTMCell(w.joined(0, 2, 3, 1), f.get(0), f.get(1), f.get(2)));
        });
        table.fix(input -> input > 0 && input < 5, "RNN", "GRU", "LSTM");
    }

    private static Affine reordered(Expression weights, Expression bias, int... gates) {
        int[] rows = Arrayed.ints(Arrayed.generate(bias.shape(), row -> row)
                .reshape(gates.length, -1)
                .take(0, gates)
                .values());
        return new Affine(weights.take(0, rows), bias.take(0, rows));
    }

    /** Returns the hidden state at every step, and then the last value of each of the cell's states. */
    private static List<Tensor> run(
            Operands op, int states, List<String> defaults, BiFunction<Weights, List<Predictor>, Predictor> cellOf) {
        op.ignore("hidden_size", "output_sequence");
        boolean batchFirst = op.flag("layout", false);
        UnaryOperator<Expression> byBatch = array -> batchFirst ? array : array.transpose(1, 0, 2);
        Expression x = byBatch.apply(op.input(0));
        int steps = Arrayed.length(x, 1);
        int size = Arrayed.length(op.input(2), 2);
        int[] shape = Limits.shape(Arrayed.length(x, 0), steps, states, size);
        if (steps > Limits.TIME_STEPS
                || (op.has(4) && Arrays.stream(op.numbers(4)).anyMatch(length -> length != steps))) {
            throw new UnsupportedException("sequences of unequal lengths, or of over " + Limits.TIME_STEPS + " steps");
        }
        List<Boolean> reversed = switch (op.text("direction", "forward")) {
            case "forward" -> List.of(false);
            case "reverse" -> List.of(true);
            case "bidirectional" -> List.of(false, true);
            default -> throw Operands.unsupported("direction", op.text("direction", ""));
        };
        List<Predictor> activations = activations(op, defaults, reversed.size());
        List<Expression> sequences = new ArrayList<>();
        List<Expression> lasts = new ArrayList<>();
        for (int d = 0; d < reversed.size(); d++) {
            Expression input = op.input(1).get(d);
            Expression biases = op.input(3, 0)
                    .broadcastTo(reversed.size(), 2 * Arrayed.length(input, 0))
                    .get(d)
                    .reshape(2, -1);
            Predictor cell = cellOf.apply(
                    new Weights(input, op.input(2).get(d), biases.get(0), biases.get(1)),
                    activations.subList(d * defaults.size(), activations.size()));
            List<Expression> initial = new ArrayList<>();
            for (int k = 5; k < 5 + states; k++) {
                initial.add(
                        op.has(k)
                                ? Arrayed.at(byBatch.apply(op.input(k)), 1, d)
                                : Expression.constant(0).broadcastTo(shape[0], size));
            }
            Expression all = Graph.scan(cell, x, Expression.concatenate(initial, 1), reversed.get(d))
                    .reshape(shape);
            sequences.add(Arrayed.at(all, 2, 0));
            lasts.add(Arrayed.at(all, 1, reversed.get(d) ? 0 : -1));
        }
        return Stream.concat(
                        Stream.of(Expression.stack(sequences, 2)),
                        IntStream.range(0, states).mapToObj(k -> Arrayed.at(Expression.stack(lasts, 1), 2, k)))
                .map(y -> new Tensor(op.tensor(0).type(), batchFirst ? y : Arrayed.moveAxis(y, 0, -2)))
                .toList();
    }

    /** Each activation takes the parameters that it needs from the front of the two lists. */
    private static List<Predictor> activations(Operands op, List<String> defaults, int directions) {
        List<String> names = op.has("activations")
                ? op.texts("activations")
                : Collections.nCopies(directions, defaults).stream()
                        .flatMap(List::stream)
                        .toList();
        DoubleUnaryOperator alpha = parameters(op, "activation_alpha");
        DoubleUnaryOperator beta = parameters(op, "activation_beta");
        List<Predictor> activations = new ArrayList<>();
        for (String name : names) {
            activations.add(
                    switch (name.toLowerCase(Locale.ROOT)) {
                        case "sigmoid" -> new Sigmoid();
                        case "tanh" -> new Tanh();
                        case "relu" -> new ReLU();
                        case "softplus" -> new SoftPlus();
                        case "leakyrelu" -> new LeakyReLU(alpha.applyAsDouble(0.01f));
                        case "elu" -> new ELU(alpha.applyAsDouble(1));
                        case "hardsigmoid" ->
                            Activations.hardSigmoid(alpha.applyAsDouble(0.2f), beta.applyAsDouble(0.5));
                        default -> throw Operands.unsupported("activations", name);
                    });
        }
        return activations;
    }

    /** From a default to the next parameter, or to that default once none is left. */
    private static DoubleUnaryOperator parameters(Operands op, String name) {
        var remaining = Arrays.stream(op.numbers(name, new double[0])).iterator();
        return fallback -> remaining.hasNext() ? remaining.nextDouble() : fallback;
    }
}
