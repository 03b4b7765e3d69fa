package io.optembed.internal.problem;

import io.optembed.internal.expression.FloatRounding;
import io.optembed.internal.expression.Maximum;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.program.Row;
import io.optembed.internal.program.RowSum;
import io.optembed.internal.run.Run;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A problem as a function of its free variables, with all that is affine multiplied out. The first columns are the
 * free variables, or inputs; the rest are the outputs of stages. A maximum becomes {@code b + relu(a - b)}, so the ReLU
 * is the only kink. Full space and reduced space give the same flat problem.
 */
public final class Flat {
    /** {@code lower <= row <= upper}. With no condition, it is the user's bound on a variable that has a definition. */
    public record Requirement(
            Row row, double lower, double upper, @Nullable Condition condition, int element) {}

    /** A problem with fewer terms is always finished, so that a run which has stopped still gets its start checked. */
    private static final long LONG_MULTIPLICATION = 2_000_000;

    public final Problem problem;
    public final Tape tape;
    public final Layout inputs;
    public final BitSet integer = new BitSet();
    public final List<Stage> stages = new ArrayList<>();
    public final List<Requirement> requirements = new ArrayList<>();
    public final Row objective;
    public final int columns;

    /** The columns, and after them the stages' arguments: every value that has a range in a solve. */
    public final int slots;

    private final Row[][] rows;
    private final List<Node> roots;
    private final Stage[] stageOf;
    private final Row[] arguments;
    private final int[] @Nullable [] dependences;
    private volatile @Nullable BitSet stageInputs;

    /** What the objective and the constraints do not depend on is left out, unless it is among the {@code wanted}. */
    public Flat(Problem problem, List<Node> wanted) {
        this(problem, wanted, node -> null, () -> {});
    }

    /** Throws {@link Run.Stopped} if the run stops during a long multiplication. */
    public Flat(Problem problem, Run run) {
        this(problem, List.of(), node -> null, run::throwIfStopped);
    }

    private Flat(Problem problem, List<Node> wanted, Function<Node, @Nullable Node> standIn, Runnable poll) {
        this.problem = problem;
        inputs = new Layout(problem.variables().stream()
                .filter(variable -> variable.definition == null)
                .toList());
        List<Variable> limited = problem.variables().stream()
                .filter(variable -> variable.definition != null && isBounded(variable.bounds))
                .toList();
        roots = new ArrayList<>(wanted);
        roots.add(problem.objective());
        problem.requirements().forEach(condition -> roots.add(condition.node));
        limited.forEach(variable -> roots.add(variable.node));
        tape = new Tape(
                roots, node -> node.operation instanceof Variable variable ? variable.definition : standIn.apply(node));
        rows = new Row[tape.size()][];
        RowSum sum = new RowSum();
        SharedRows shared = new SharedRows();
        PinnedInputs pinned = new PinnedInputs(problem, inputs);
        int next = inputs.size;
        for (int step = 0; step < rows.length; step++) {
            Operation operation = tape.operations[step];
            Node node = tape.nodes[step];
            if (shared.terms() > LONG_MULTIPLICATION) {
                poll.run();
            }
            if (operation instanceof Variable variable) {
                rows[step] = columnRows(inputs.first(variable), node.size);
            } else if (operation instanceof FloatRounding) {
                rows[step] = pinned.rounded(rows[tape.inputs[step][0]]);
            } else if (operation.isAffine()) {
                rows[step] = node.variable() != null
                        ? rows[tape.inputs[step][0]]
                        : affineRows(operation, node.size, tape.inputsOf(step, rows), sum, shared);
            } else {
                rows[step] = addStage(node, tape.inputsOf(step, rows), next);
                next += node.size;
            }
        }
        columns = next;
        slots = numberArguments();
        stageOf = new Stage[slots];
        arguments = new Row[slots - columns];
        dependences = new int[stages.size()][];
        index();
        objective = rows(problem.objective())[0];
        inputs.variables.forEach(v -> integer.set(inputs.first(v), inputs.first(v) + v.size(), v.integer));
        problem.requirements().forEach(condition -> require(condition.node, condition.range, condition));
        limited.forEach(variable -> require(variable.node, variable.bounds, null));
    }

    private Flat(Flat other, UnaryOperator<Stage> change) {
        problem = other.problem;
        tape = other.tape;
        roots = other.roots;
        inputs = other.inputs;
        integer.or(other.integer);
        other.stages.forEach(stage -> stages.add(change.apply(stage)));
        requirements.addAll(other.requirements);
        objective = other.objective;
        columns = other.columns;
        rows = other.rows;
        slots = numberArguments();
        stageOf = new Stage[slots];
        arguments = new Row[slots - columns];
        dependences = new int[stages.size()][];
        index();
    }

    /** The same problem with each operation {@link Operation#expand expanded}. It has the same inputs. */
    public Flat expanded() {
        IdentityHashMap<Node, Node> expansions = new IdentityHashMap<>();
        Function<Node, @Nullable Node> expand =
                node -> expansions.computeIfAbsent(node, key -> key.operation.expand(key));
        return Arrays.stream(tape.nodes).allMatch(node -> expand.apply(node) == null)
                ? this
                : new Flat(problem, roots, expand, () -> {});
    }

    /** The same columns, with other operations or arguments in some stages. */
    public Flat withStages(UnaryOperator<Stage> change) {
        return new Flat(this, change);
    }

    /** A node's elements as rows over the columns. */
    public Row[] rows(Node node) {
        return rows[tape.step(node)];
    }

    /** Whether the inputs are continuous and every stage is a ReLU, so that it is linear once their signs are chosen. */
    public boolean hasOnlyRelus() {
        return integer.isEmpty() && stages.stream().allMatch(stage -> stage.operation() instanceof Relu);
    }

    /** The stage whose output or argument a slot is. */
    public Stage stageOf(int slot) {
        return stageOf[slot];
    }

    /** An argument as a row over the columns. */
    public Row argument(int slot) {
        return arguments[slot - columns];
    }

    /** The slots that a stage's outputs depend on, equally many for each, output after output. */
    public int[] dependence(Stage stage) {
        int[] known = dependences[stage.index()];
        return known != null ? known : dependenceOf(stage);
    }

    private synchronized int[] dependenceOf(Stage stage) {
        int[] found = stage.dependence();
        VarHandle.releaseFence(); // Other threads read it without the lock.
        dependences[stage.index()] = found;
        return found;
    }

    /** Whether a row holds the output of a stage. */
    public boolean isDeep(Row row) {
        return row.size() > 0 && row.columns()[row.size() - 1] >= inputs.size;
    }

    /** Whether a column is the ReLU that a maximum has become. */
    public boolean isMaximum(int column) {
        return stageOf(column).node().operation instanceof Maximum;
    }

    /** The inputs that some stage depends on. */
    public BitSet stageInputs() {
        BitSet found = stageInputs;
        if (found == null) {
            found = dependedOn(stage -> true).get(0, inputs.size);
            stageInputs = found;
        }
        return found.get(0, inputs.size);
    }

    /** The outputs of some stages, and every column that they depend on. */
    public BitSet dependedOn(Predicate<Stage> chosen) {
        BitSet found = new BitSet();
        // By identity, since the rows of a layer share their arrays.
        Set<int[]> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        for (int s = stages.size() - 1; s >= 0; s--) {
            Stage stage = stages.get(s);
            if (chosen.test(stage)) {
                found.set(stage.first(), stage.first() + stage.size());
            }
            if (found.previousSetBit(stage.first() + stage.size() - 1) >= stage.first()) {
                for (Node input : stage.node().inputs) {
                    for (Row row : rows(input)) {
                        if (seen.add(row.columns())) {
                            for (int column : row.columns()) {
                                found.set(column);
                            }
                        }
                    }
                }
            }
        }
        return found;
    }

    private int numberArguments() {
        int next = columns;
        for (Stage stage : stages) {
            stages.set(
                    stage.index(),
                    new Stage(stage.index(), stage.node(), stage.operation(), stage.arguments(), stage.first(), next));
            next = stages.get(stage.index()).endSlot();
        }
        return next;
    }

    private void index() {
        for (Stage stage : stages) {
            Arrays.fill(stageOf, stage.first(), stage.first() + stage.size(), stage);
            Arrays.fill(stageOf, stage.firstSlot(), stage.endSlot(), stage);
            for (int input = 0; input < stage.arguments().length; input++) {
                Row[] own = stage.arguments()[input];
                System.arraycopy(own, 0, arguments, stage.slot(input, 0) - columns, own.length);
            }
        }
    }

    /** Every column's value at the given inputs, rounded as the predictors themselves round. */
    public double[] evaluate(double[] x, Values scratch) {
        scratch.at(v -> Arrays.copyOfRange(x, inputs.first(v), inputs.first(v) + v.size()));
        double[] point = Arrays.copyOf(x, columns);
        for (Stage stage : stages) {
            double[] out = scratch.of(stage.node());
            double[] base = stage.node().operation instanceof Maximum ? scratch.of(stage.node().inputs[1]) : null;
            for (int i = 0; i < out.length; i++) {
                point[stage.first() + i] = base == null ? out[i] : out[i] - base[i];
            }
        }
        return point;
    }

    private Row[] addStage(Node node, Row[][] arguments, int first) {
        Row[] out = columnRows(first, node.size);
        if (node.operation instanceof Maximum) {
            Row[] difference = new Row[node.size];
            Arrays.setAll(difference, i -> arguments[0][i].plus(-1, arguments[1][i]));
            Arrays.setAll(out, i -> arguments[1][i].plus(1, first + i));
            stages.add(new Stage(stages.size(), node, new Relu(0), new Row[][] {difference}, first, 0));
        } else {
            stages.add(new Stage(stages.size(), node, node.operation, arguments, first, 0));
        }
        return out;
    }

    private void require(Node node, Box range, @Nullable Condition condition) {
        Row[] body = rows(node);
        for (int i = 0; i < body.length; i++) {
            if (Double.isFinite(range.lower()[i]) || Double.isFinite(range.upper()[i])) {
                requirements.add(new Requirement(body[i], range.lower()[i], range.upper()[i], condition, i));
            }
        }
    }

    private static Row[] affineRows(Operation operation, int size, Row[][] in, RowSum sum, SharedRows shared) {
        double[] offset = operation.offset(size);
        Matrix matrix = operation.jacobian(size);
        Row[] out = new Row[size];
        for (int i = 0; i < size; i++) {
            if (matrix instanceof Matrix.Sparse sparse) {
                int first = sparse.start()[i];
                if (sparse.start()[i + 1] == first + 1 && sparse.values()[first] == 1 && offset[i] == 0) {
                    out[i] = in[sparse.source()[first]][sparse.index()[first]];
                    continue;
                }
                for (int k = first; k < sparse.start()[i + 1]; k++) {
                    sum.add(sparse.values()[k], in[sparse.source()[k]][sparse.index()[k]]);
                }
            } else if (matrix instanceof Matrix.Blocks blocks) {
                int left = i / blocks.height() * blocks.width();
                int row = i % blocks.height() * blocks.width();
                for (int j = 0; j < blocks.width(); j++) {
                    sum.add(blocks.values()[row + j], in[0][left + j]);
                }
            }
            out[i] = shared.of(sum.finish(offset[i]));
        }
        return out;
    }

    private static Row[] columnRows(int first, int size) {
        Row[] out = new Row[size];
        Arrays.setAll(out, i -> Row.of(first + i));
        return out;
    }

    private static boolean isBounded(Box box) {
        return Arrays.stream(box.lower()).anyMatch(Double::isFinite)
                || Arrays.stream(box.upper()).anyMatch(Double::isFinite);
    }
}
