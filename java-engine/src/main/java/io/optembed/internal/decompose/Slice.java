package io.optembed.internal.decompose;

import io.optembed.internal.expression.Linear;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.program.Row;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One block as a problem of its own. Each operation is kept, and applied to the block's samples only, so the slice
 * rounds as the whole model does: the last bit can decide a tree's branch.
 */
final class Slice {
    private static final int[] SCALAR = {};
    private static final int SECANT_STEPS = 5;

    private record Place(Node node, int index) {}

    /** A scalar variable for each of the block's inputs, its own constraints, and its part of the objective. */
    final Problem problem;

    /** The values of {@link ProblemBlock#terms}. */
    final Node terms;

    /** About the work of one evaluation. */
    final double cost;

    private final Values values;

    Slice(Elements elements, ProblemBlock block) {
        Cutter cutter = new Cutter(elements);
        List<Variable> variables =
                Arrays.stream(block.inputs()).mapToObj(cutter::variable).toList();
        cutter.cut(Stream.concat(
                block.terms().stream(), block.requirements().stream().map(Flat.Requirement::row)));
        List<Condition> conditions = block.requirements().stream()
                .map(each -> new Condition(
                        0,
                        BlockStructure.name(each),
                        SCALAR,
                        cutter.sums(List.of(each.row())),
                        Box.of(1, each.lower(), each.upper()),
                        null))
                .toList();
        terms = cutter.sums(block.terms());
        problem = elements.problem.with(variables, conditions, Terms.gather(terms, new int[] {0}));
        Tape tape = Tape.of(Stream.concat(Stream.of(terms), conditions.stream().map(condition -> condition.node))
                .toList());
        values = new Values(tape);
        cost = tape.cost();
    }

    /** The point at some inputs, with integers rounded; null where the block's own constraints fail. */
    @Nullable
    BlockPoint evaluate(double[] x) {
        BlockPoint point = take(x);
        for (Condition condition : problem.constraints()) {
            if (!Candidates.holds(
                    values.of(condition.node)[0],
                    condition.range.lower()[0],
                    condition.range.upper()[0])) {
                return null;
            }
        }
        return Double.isFinite(Arrays.stream(point.terms()).sum()) ? point : null;
    }

    /**
     * The points near some inputs at which one of them has moved, by secant steps, until the block's own constraints hold.
     * A relaxation's best point lies just outside a curved constraint, however small its box.
     */
    List<BlockPoint> repair(double[] given, Box box) {
        List<BlockPoint> points = new ArrayList<>();
        for (int j = 0; j < given.length; j++) {
            double[] x = given.clone();
            double before = x[j];
            take(x);
            double missed = violation();
            double step = 1e-6 * Math.min(box.width(j), 1 + Math.abs(before));
            x[j] += before + step <= box.upper()[j] ? step : -step;
            for (int k = 0;
                    k < SECANT_STEPS && x[j] != before && !problem.variables().get(j).integer;
                    k++) {
                BlockPoint point = evaluate(x);
                double now = violation();
                if (point != null || now == missed || Double.isNaN(now - missed)) {
                    Optional.ofNullable(point).ifPresent(points::add);
                    break;
                }
                double next = box.clip(j, x[j] - now * (x[j] - before) / (now - missed));
                before = x[j];
                missed = now;
                x[j] = next;
            }
        }
        return points;
    }

    /** How far above or below its range the worst constraint was at the last point. */
    private double violation() {
        double worst = 0;
        for (Condition condition : problem.constraints()) {
            double value = values.of(condition.node)[0];
            double miss = value - condition.range.clip(0, value);
            worst = Math.abs(miss) > Math.abs(worst) ? miss : worst;
        }
        return worst;
    }

    /** The point at inputs that a solve has checked already. */
    BlockPoint take(double[] given) {
        double[] x = given.clone();
        for (int j = 0; j < x.length; j++) {
            Variable variable = problem.variables().get(j);
            x[j] = variable.bounds.clip(0, variable.integer ? Math.rint(x[j]) : x[j]) + 0.0;
            if (values.tape.contains(variable.node)) {
                values.of(variable.node)[0] = x[j];
            }
        }
        values.evaluate();
        return new BlockPoint(x, values.of(terms).clone());
    }

    /** The block's problem multiplied out, with all of its terms. Their ranges constrain nothing, but say which sides matter. */
    Flat flat(Box sides) {
        List<Condition> conditions = new ArrayList<>(problem.constraints());
        conditions.add(new Condition(0, "terms", new int[] {sides.size()}, terms, sides, null));
        Flat flat = new Flat(problem.with(problem.variables(), conditions, problem.objective()), List.of());
        flat.requirements
                .subList(problem.constraints().size(), flat.requirements.size())
                .clear();
        return flat;
    }

    /** The block's problem with some costs and a constant for its objective. */
    Problem minimizing(BlockCosts costs, double constant) {
        Terms sum = new Terms(1).add(constant);
        for (int t = 0; t < terms.size; t++) {
            sum.add(costs.terms()[t], terms, t);
        }
        for (int j = 0; j < costs.inputs().length; j++) {
            sum.add(costs.inputs()[j], problem.variables().get(j).node, 0);
        }
        sum.endRow();
        return problem.with(problem.variables(), problem.constraints(), sum.build());
    }

    /** Gives the variables other bounds. */
    void restrict(Box box) {
        for (int j = 0; j < box.size(); j++) {
            problem.variables().get(j).bounds.set(0, box.lower()[j], box.upper()[j]);
        }
    }

    /** Makes the variables start at a point. */
    void startAt(double[] x) {
        for (int j = 0; j < x.length; j++) {
            problem.variables().get(j).start[0] = x[j];
        }
    }

    private static final class Cutter {
        private final Elements elements;
        private final Map<Integer, Place> places = new HashMap<>();

        Cutter(Elements elements) {
            this.elements = elements;
        }

        Variable variable(int input) {
            Variable variable = new Variable(0, elements.name(input), SCALAR, elements.integer.get(input));
            variable.bounds.set(0, elements.box.lower()[input], elements.box.upper()[input]);
            variable.start[0] = elements.start[input];
            places.put(input, new Place(variable.node, 0));
            return variable;
        }

        /** Makes a node for each step that the rows depend on. */
        void cut(Stream<Row> rows) {
            Set<Integer> seen = new HashSet<>();
            Deque<Integer> open = new ArrayDeque<>();
            Elements.Visitor reach = (element, weight) -> {
                if (element >= elements.inputs.size && !elements.isConstant(element) && seen.add(element)) {
                    open.push(element);
                }
            };
            rows.forEach(row -> Arrays.stream(row.columns()).forEach(element -> reach.accept(element, 1)));
            while (!open.isEmpty()) {
                int element = open.pop();
                elements.forEachArgument(elements.stepOf(element), element, reach);
            }
            int[] needed = seen.stream().mapToInt(element -> element).sorted().toArray();
            for (int from = 0, to = 0; from < needed.length; from = to) {
                int step = elements.stepOf(needed[from]);
                while (to < needed.length && needed[to] < elements.end(step)) {
                    to++;
                }
                int[] outputs = Arrays.stream(needed, from, to)
                        .map(element -> element - elements.first(step))
                        .toArray();
                if (elements.tape.operations[step] instanceof Linear linear) {
                    cutRows(step, linear, outputs);
                } else {
                    cutSamples(step, outputs);
                }
            }
        }

        private void cutRows(int step, Linear linear, int[] outputs) {
            List<Row> rows = new ArrayList<>();
            for (int i : outputs) {
                IntStream.Builder arguments = IntStream.builder();
                DoubleStream.Builder weights = DoubleStream.builder();
                elements.forEachArgument(step, elements.first(step) + i, (argument, weight) -> {
                    arguments.add(argument);
                    weights.add(weight);
                });
                rows.add(new Row(arguments.build().toArray(), weights.build().toArray(), linear.offset()[i]));
            }
            Node node = sums(rows);
            for (int k = 0; k < outputs.length; k++) {
                places.put(elements.first(step) + outputs[k], new Place(node, k));
            }
        }

        private void cutSamples(int step, int[] outputs) {
            int size = elements.tape.nodes[step].size;
            int count = samples(step, outputs);
            int height = size / count;
            int[] samples =
                    Arrays.stream(outputs).map(i -> i / height).distinct().toArray();
            Node[] arguments = Arrays.stream(elements.tape.inputs[step])
                    .mapToObj(source -> sums(spread(samples, elements.tape.nodes[source].size / count)
                            .mapToObj(i -> Row.of(elements.first(source) + i))
                            .toList()))
                    .toArray(Node[]::new);
            Operation operation = elements.tape.operations[step].restricted(
                    spread(samples, height).toArray());
            Node node = new Node(operation, samples.length * height, arguments);
            for (int i : outputs) {
                int index = Arrays.binarySearch(samples, i / height) * height + i % height;
                places.put(elements.first(step) + i, new Place(node, index));
            }
        }

        /** How many samples a step has; one, if its dependence has no such pattern. */
        private int samples(int step, int[] outputs) {
            int size = elements.tape.nodes[step].size;
            if (elements.dependence(step) instanceof Matrix.Sparse sparse) {
                boolean diagonal = Arrays.stream(elements.tape.nodes[step].inputs)
                                .allMatch(input -> input.size == size)
                        && Arrays.stream(outputs)
                                .allMatch(i -> Arrays.stream(sparse.index(), sparse.start()[i], sparse.start()[i + 1])
                                        .allMatch(index -> index == i));
                return diagonal ? size : 1;
            }
            return ((Matrix.Blocks) elements.dependence(step)).count();
        }

        private static IntStream spread(int[] samples, int width) {
            return IntStream.range(0, samples.length * width).map(k -> samples[k / width] * width + k % width);
        }

        /**
         * Rows of elements as a node that adds their terms in the given order. An element that was not cut out is a
         * constant, or else matters to none of the block's outputs.
         */
        Node sums(List<Row> rows) {
            int[] start = new int[rows.size() + 1];
            for (int i = 0; i < rows.size(); i++) {
                start[i + 1] = start[i] + rows.get(i).size();
            }
            int entries = start[rows.size()];
            Matrix.Sparse matrix = new Matrix.Sparse(start, new int[entries], new int[entries], new double[entries]);
            double[] offset = new double[rows.size()];
            Node constants = Node.constant(new double[entries]);
            Map<Node, Integer> sources = new LinkedHashMap<>();
            for (int i = 0, k = 0; i < offset.length; i++) {
                Row row = rows.get(i);
                offset[i] = row.constant();
                for (int j = 0; j < row.size(); j++, k++) {
                    Place place = places.get(row.columns()[j]);
                    if (place == null) {
                        double value = elements.isConstant(row.columns()[j]) ? elements.value(row.columns()[j]) : 0;
                        Objects.requireNonNull(constants.constantValues())[k] = value;
                        place = new Place(constants, k);
                    }
                    matrix.source()[k] = sources.computeIfAbsent(place.node, unused -> sources.size());
                    matrix.index()[k] = place.index;
                    matrix.values()[k] = row.values()[j];
                }
            }
            Linear linear = new Linear(matrix, offset);
            Node[] inputs = sources.keySet().toArray(Node[]::new);
            boolean unchanged = inputs.length == 1
                    && inputs[0].size == offset.length
                    && linear.isSelection()
                    && IntStream.range(0, entries).allMatch(k -> matrix.index()[k] == k);
            return unchanged ? inputs[0] : Node.of(linear, offset.length, inputs);
        }
    }
}
