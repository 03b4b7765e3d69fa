package io.optembed.internal.local;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** A problem in its free variables alone: each defined variable is its definition, and its bounds are left out. */
final class Condensation {
    final Problem problem;
    private final Problem original;

    /** The counterpart of each requirement. */
    private final Map<Condition, Condition> requirements = new LinkedHashMap<>();

    /** What stands for the variable of each definition. */
    private final Map<Condition, Defined> definitions = new HashMap<>();

    /** {@code sign} is -1 where the equation was written with the variable on the right. */
    private record Defined(Node node, double sign) {}

    Condensation(Problem original) {
        this.original = original;
        Tape tape = Tape.defined(original.outputs());
        Node[] mapped = tape.map((step, inputs) -> {
            Node node = tape.nodes[step];
            return Arrays.equals(inputs, node.inputs) ? node : new Node(tape.operations[step], node.size, inputs);
        });
        for (Condition condition : original.constraints()) {
            if (condition.defines == null) {
                requirements.put(condition, condition.on(mapped[tape.step(condition.node)]));
            } else {
                Node variable = condition.defines.node;
                definitions.put(condition, new Defined(mapped[tape.step(variable)], sign(condition.node, variable)));
            }
        }
        problem = original.with(
                original.inputs().variables,
                requirements.values().stream().toList(),
                mapped[tape.step(original.objective())]);
    }

    /** An equation's body is a sum, of which the variable is one term. */
    private static double sign(Node body, Node variable) {
        Set<Node> kept = Set.copyOf(List.of(body, variable));
        Values values = new Values(new Tape(
                List.of(body),
                node -> kept.contains(node) || node.constantValues() != null
                        ? null
                        : Node.constant(new double[node.size])));
        double atZero =
                Arrays.stream(values.at(v -> new double[v.size()]).of(body)).sum();
        return Math.signum(Arrays.stream(values.at(v -> DoubleStream.generate(() -> 1)
                                        .limit(v.size())
                                        .toArray())
                                .of(body))
                        .sum()
                - atZero);
    }

    Map<Condition, double[]> into(Map<Condition, double[]> duals) {
        Map<Condition, double[]> own = new HashMap<>();
        duals.forEach((condition, values) -> own.put(requirements.getOrDefault(condition, condition), values));
        return own;
    }

    /**
     * An optimum in the original's terms, or null if it breaks a bound that was left out. A definition's dual is the
     * Lagrangian's slope in its variable, which {@code slopes} gives.
     */
    @Nullable
    Answer back(Answer answer, Function<Node, double[]> slopes) {
        Map<Condition, double[]> duals = new HashMap<>(answer.duals());
        requirements.forEach((condition, own) -> duals.put(condition, duals.remove(own)));
        definitions.forEach((condition, own) -> duals.put(
                condition,
                Arrays.stream(slopes.apply(own.node))
                        .map(slope -> own.sign * slope)
                        .toArray()));
        Point point = Objects.requireNonNull(answer.point());
        if (!definitions.isEmpty()) {
            Point found = point;
            Check check = Check.ofInputs(original, found);
            if (!check.isFeasible()) {
                return null;
            }
            point = check.point;
        }
        return new Answer(answer.status(), answer.solver(), point, duals, answer.bound(), answer.warnings());
    }
}
