package io.optembed.internal.decompose;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Layout;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Intervals;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * A problem's graph, element by element. The inputs have the first numbers, each element comes after its arguments, and
 * a variable with a definition shares that definition's numbers. Nothing is multiplied out, so rows keep sharing their
 * weights.
 */
final class Elements {
    /** Receives an argument and, if the element is affine, its weight. */
    interface Visitor {
        void accept(int argument, double weight);
    }

    private interface ArgumentTest {
        boolean holds(int argument, double weight);
    }

    final Problem problem;
    final Tape tape;
    final Layout inputs;
    final int size;

    /** The bounds on the inputs, stated or implied; whole where those are integer. */
    final Box box;

    final BitSet integer = new BitSet();

    /** The constraints, and the bounds on variables that have a definition. Each row is one element. */
    final List<Flat.Requirement> requirements = new ArrayList<>();

    /** NaN where the user gave none. */
    final double[] start;

    /** The steps that compute elements of their own, in order. */
    final int[] computing;

    private final int[] first;
    private final int[] firstOfComputing;
    private final int[] firstOfVariable;
    private final Matrix[] dependence;
    private final BitSet varying = new BitSet();
    private final BitSet nonlinear = new BitSet();
    private final Map<Integer, double[]> offsets = new HashMap<>();
    private final Run run;
    private double[] settled = {};

    private Elements(Problem problem, Run run) {
        this.problem = problem;
        this.run = run;
        tape = Tape.defined(problem.outputs());
        inputs = problem.inputs();
        first = new int[tape.size()];
        dependence = new Matrix[tape.size()];
        int next = inputs.size;
        for (int step = 0; step < first.length; step++) {
            Variable variable = tape.nodes[step].variable();
            if (variable != null) {
                first[step] = variable.definition == null ? inputs.first(variable) : first[tape.inputs[step][0]];
            } else {
                first[step] = next;
                next = Math.addExact(next, tape.nodes[step].size);
                dependence[step] = tape.operations[step].dependence(tape.nodes[step].size);
            }
        }
        size = next;
        computing = IntStream.range(0, first.length)
                .filter(step -> tape.nodes[step].variable() == null && tape.nodes[step].size > 0)
                .toArray();
        firstOfComputing = Arrays.stream(computing).map(step -> first[step]).toArray();
        firstOfVariable = inputs.variables.stream().mapToInt(inputs::first).toArray();
        box = Box.unbounded(inputs.size);
        start = new double[inputs.size];
        inputs.variables.forEach(this::readInputs);
        capEpigraphs();
        problem.requirements().forEach(this::require);
        for (Variable variable : problem.variables()) {
            if (variable.definition != null) {
                String name = "the bound on " + variable.name;
                require(new Condition(0, name, variable.shape, variable.node, variable.bounds, null));
            }
        }
    }

    static Elements of(Problem problem, Run run) {
        Elements elements = new Elements(problem, run);
        elements.settle();
        ImpliedBounds.apply(elements);
        if (IntStream.range(0, elements.inputs.size)
                .anyMatch(input -> elements.box.width(input) == 0 && !elements.isConstant(input))) {
            elements.settle();
        }
        return elements;
    }

    /** For loops over all elements: throws {@link Run.Stopped} now and then, once the run has stopped. */
    void pass(int element) {
        if (element % 8192 == 8191) {
            run.throwIfStopped();
        }
    }

    int first(int step) {
        return first[step];
    }

    int end(int step) {
        return first[step] + tape.nodes[step].size;
    }

    int of(Node node, int index) {
        return first[tape.step(node)] + index;
    }

    /** The step that computes an element other than an input. */
    int stepOf(int element) {
        return computing[lastAtMost(firstOfComputing, element)];
    }

    Matrix dependence(int step) {
        return dependence[step];
    }

    /** Whether an element depends on no input that can move. */
    boolean isConstant(int element) {
        return !varying.get(element);
    }

    /** Whether an element is an affine function of the inputs. */
    boolean isLinear(int element) {
        return !nonlinear.get(element);
    }

    /** The value of a constant element. */
    double value(int element) {
        return settled[element];
    }

    /** The variable that an input belongs to. */
    Variable variable(int input) {
        return inputs.variables.get(lastAtMost(firstOfVariable, input));
    }

    String name(int input) {
        Variable variable = variable(input);
        return variable.name(input - inputs.first(variable));
    }

    /** Leaves out the arguments of an affine element whose weight is zero. */
    void forEachArgument(int step, int element, Visitor visitor) {
        anyArgument(step, element, (argument, weight) -> {
            visitor.accept(argument, weight);
            return false;
        });
    }

    private boolean anyArgument(int step, int element, ArgumentTest test) {
        int i = element - first[step];
        int[] sources = tape.inputs[step];
        boolean affine = tape.operations[step].isAffine();
        if (dependence[step] instanceof Matrix.Sparse sparse) {
            for (int k = sparse.start()[i]; k < sparse.start()[i + 1]; k++) {
                double weight = affine ? sparse.values()[k] : 1;
                if (weight != 0 && test.holds(first[sources[sparse.source()[k]]] + sparse.index()[k], weight)) {
                    return true;
                }
            }
        } else if (dependence[step] instanceof Matrix.Blocks blocks) {
            int sample = i / blocks.height();
            int left = first[sources[0]] + sample * blocks.width();
            int row = affine ? blocks.offset(sample) + i % blocks.height() * blocks.width() : 0;
            for (int j = 0; j < blocks.width(); j++) {
                double weight = affine ? blocks.values()[row + j] : 1;
                if (weight != 0 && test.holds(left + j, weight)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** An element as a sum of others, through all the affine elements that {@code opens} picks. */
    Row expand(int root, IntPredicate opens) {
        TreeMap<Integer, Double> pending = new TreeMap<>(Map.of(root, 1.0));
        IntStream.Builder columns = IntStream.builder();
        DoubleStream.Builder values = DoubleStream.builder();
        double constant = 0;
        while (!pending.isEmpty()) {
            Map.Entry<Integer, Double> last = pending.pollLastEntry();
            int element = last.getKey();
            double factor = last.getValue();
            if (isConstant(element)) {
                constant += factor * value(element);
            } else if (opens.test(element)) {
                int step = stepOf(element);
                double[] offset =
                        offsets.computeIfAbsent(step, unused -> tape.operations[step].offset(tape.nodes[step].size));
                constant += factor * offset[element - first[step]];
                forEachArgument(
                        step, element, (argument, weight) -> pending.merge(argument, factor * weight, Double::sum));
            } else if (factor != 0) {
                columns.add(element);
                values.add(factor);
            }
        }
        return Row.sum(columns.build().toArray(), values.build().toArray(), constant);
    }

    /** The same for one of {@link #requirements}. */
    Flat.Requirement expand(Flat.Requirement each, IntPredicate opens) {
        return new Flat.Requirement(
                expand(each.row().columns()[0], opens), each.lower(), each.upper(), each.condition(), each.element());
    }

    /** A NaN says nothing. */
    void narrow(int input, double low, double high) {
        boolean whole = integer.get(input);
        box.narrow(input, whole ? Math.ceil(low - 1e-9) : low, whole ? Math.floor(high + 1e-9) : high);
    }

    /** The work of evaluating all that is not affine; infinite if any of that is smooth. */
    double costOfKinks() {
        return Arrays.stream(computing)
                .filter(step -> !tape.operations[step].isAffine())
                .mapToDouble(step -> tape.operations[step].isPiecewiseLinear()
                        ? tape.operations[step].cost(tape.nodes[step].size)
                        : Double.POSITIVE_INFINITY)
                .sum();
    }

    /** What interval arithmetic proves of the objective. */
    double leastObjective() {
        return Intervals.of(tape)[tape.step(problem.objective())].lower()[0];
    }

    /** Every element's value at the given inputs. */
    double[] at(double[] x) {
        Values values = new Values(tape).at(new Point(inputs, x)::of);
        double[] all = Arrays.copyOf(x, size);
        for (int step : computing) {
            System.arraycopy(values.steps[step], 0, all, first[step], values.steps[step].length);
        }
        return all;
    }

    private void readInputs(Variable variable) {
        for (int i = 0, input = inputs.first(variable); i < variable.size(); i++, input++) {
            integer.set(input, variable.integer);
            narrow(input, variable.bounds.lower()[i], variable.bounds.upper()[i]);
            start[input] = variable.start[i];
        }
    }

    private void require(Condition condition) {
        Box range = condition.range;
        for (int i = 0; i < range.size(); i++) {
            if (Double.isFinite(range.lower()[i]) || Double.isFinite(range.upper()[i])) {
                requirements.add(new Flat.Requirement(
                        Row.of(of(condition.node, i)), range.lower()[i], range.upper()[i], condition, i));
            }
        }
    }

    /** Finds the elements that are constant, with their values, and those that are linear. */
    private void settle() {
        varying.clear();
        nonlinear.clear();
        IntStream.range(0, inputs.size).forEach(input -> varying.set(input, box.width(input) != 0));
        for (int step : computing) {
            boolean affine = tape.operations[step].isAffine();
            boolean inherits = Arrays.stream(tape.inputs[step])
                    .anyMatch(source -> nonlinear.previousSetBit(end(source) - 1) >= first(source));
            for (int element = first(step); element < end(step); element++) {
                pass(element);
                if (anyArgument(step, element, (argument, weight) -> varying.get(argument))) {
                    varying.set(element);
                    if (!affine
                            || (inherits
                                    && anyArgument(step, element, (argument, weight) -> nonlinear.get(argument)))) {
                        nonlinear.set(element);
                    }
                }
            }
        }
        settled = at(IntStream.range(0, inputs.size).mapToDouble(box::middle).toArray());
    }

    /** A slice has no guides, so it needs the upper bounds that they give. */
    private void capEpigraphs() {
        List<Variable> guided = inputs.variables.stream()
                .filter(variable -> variable.guide != null)
                .toList();
        Tape guides =
                Tape.intended(guided.stream().map(variable -> variable.node).toList());
        Box[] ranges = Intervals.of(guides);
        for (Variable variable : guided) {
            double[] tops = ranges[guides.step(variable.node)].upper();
            for (int i = 0, input = inputs.first(variable); i < tops.length; i++, input++) {
                double padded = tops[i] + 1e-12 * Math.abs(tops[i]);
                box.narrow(input, Double.NEGATIVE_INFINITY, Math.max(box.lower()[input], padded));
            }
        }
    }

    private static int lastAtMost(int[] ascending, int value) {
        int low = 0;
        for (int high = ascending.length - 1; low < high; ) {
            int middle = (low + high + 1) >>> 1;
            if (ascending[middle] <= value) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        return low;
    }
}
