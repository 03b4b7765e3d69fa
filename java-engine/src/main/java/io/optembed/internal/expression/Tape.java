package io.optembed.internal.expression;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The nodes under some roots as numbered steps, each after its inputs. No recursion, so depth is no limit. */
public final class Tape {
    public final Node[] nodes;

    /** Each step's operation: its node's own, or the identity where another node stands in for it. */
    public final Operation[] operations;

    public final int[][] inputs;
    private final IdentityHashMap<Node, Integer> steps = new IdentityHashMap<>();

    /** Every variable is a leaf. */
    public static Tape of(List<Node> roots) {
        return new Tape(roots, node -> null);
    }

    /** A variable that has a definition is computed from it. */
    public static Tape defined(List<Node> roots) {
        return new Tape(roots, node -> node.operation instanceof Variable variable ? variable.definition : null);
    }

    /** A variable that has a definition or a guide is computed from it. */
    public static Tape intended(List<Node> roots) {
        return new Tape(roots, node -> node.operation instanceof Variable variable ? variable.intended() : null);
    }

    /** {@code standIn} gives the node whose values a node takes, or null to compute it as usual. */
    public Tape(List<Node> roots, Function<Node, @Nullable Node> standIn) {
        record Visit(Node node, Node @Nullable [] sources, boolean replaced) {}
        List<Visit> order = new ArrayList<>();
        Deque<Visit> stack = new ArrayDeque<>();
        for (Node root : roots) {
            stack.push(new Visit(root, null, false));
            while (!stack.isEmpty()) {
                Visit visit = stack.pop();
                if (steps.containsKey(visit.node)) {
                    continue;
                }
                if (visit.sources != null) {
                    steps.put(visit.node, order.size());
                    order.add(visit);
                    continue;
                }
                Node other = standIn.apply(visit.node);
                Node[] sources = other == null ? visit.node.inputs : new Node[] {other};
                stack.push(new Visit(visit.node, sources, other != null));
                for (int k = sources.length - 1; k >= 0; k--) {
                    stack.push(new Visit(sources[k], null, false));
                }
            }
        }
        nodes = new Node[order.size()];
        operations = new Operation[nodes.length];
        inputs = new int[nodes.length][];
        for (int step = 0; step < nodes.length; step++) {
            Visit visit = order.get(step);
            Node[] sources = Objects.requireNonNull(visit.sources);
            nodes[step] = visit.node;
            operations[step] = visit.replaced ? Linear.identity(visit.node.size) : visit.node.operation;
            inputs[step] = new int[sources.length];
            Arrays.setAll(inputs[step], k -> step(sources[k]));
        }
    }

    public int size() {
        return nodes.length;
    }

    /** About the work of one evaluation, in multiply-adds. */
    public double cost() {
        return IntStream.range(0, size())
                .mapToDouble(step -> 200 + operations[step].cost(nodes[step].size))
                .sum();
    }

    public boolean contains(Node node) {
        return steps.containsKey(node);
    }

    public int step(Node node) {
        return Objects.requireNonNull(steps.get(node));
    }

    /** The entries of a per-step array that belong to a step's inputs. */
    public <T> T[] inputsOf(int step, T[] perStep) {
        T[] selected = Arrays.copyOf(perStep, inputs[step].length);
        Arrays.setAll(selected, k -> perStep[inputs[step][k]]);
        return selected;
    }

    /** Makes a new node for each step, from the step and its inputs' new nodes. */
    public Node[] map(BiFunction<Integer, Node[], Node> rebuild) {
        Node[] mapped = new Node[size()];
        for (int step = 0; step < size(); step++) {
            mapped[step] = rebuild.apply(step, inputsOf(step, mapped));
        }
        return mapped;
    }
}
