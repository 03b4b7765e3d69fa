package io.optembed.internal.model;

import io.optembed.Constraint;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Solution;
import io.optembed.SolveOptions;
import io.optembed.Status;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.expression.Parameter;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.linalg.Blas;
import io.optembed.internal.linalg.Gemm;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A {@link Solution}, in plain data that knows variables, constraints and gray boxes by their keys. A parameter's
 * value is among the variables', and its sensitivity among the duals.
 *
 * @param oracles each gray box's output at the point, kept because its weights may change afterwards
 * @param history rows of seconds, objective and bound
 * @param choices the labels of the variables that are a choice's binaries
 */
public record DefaultSolution(
        Status status,
        String solver,
        boolean hasPoint,
        double reached,
        double bound,
        Map<Long, Entry> variables,
        Map<Long, double[]> duals,
        Map<Long, double[]> oracles,
        Map<String, Double> stats,
        List<double[]> history,
        List<String> warnings,
        Map<Long, List<Label>> choices)
        implements Solution {
    /** The values of one array of variables. */
    public record Entry(String name, int[] shape, double[] values) {}

    static DefaultSolution solve(DefaultModel model, SolveOptions options) {
        double sign = model.maximizes ? -1 : 1;
        Run run = new Run(options.timeLimit(), options.verbose(), options.listener(), sign, options.threads());
        Problem problem = model.problem();
        Tape everything = Tape.of(Stream.concat(
                        problem.roots().stream(), model.formulations.stream().map(added -> added.output().node))
                .toList());
        List<Node> boxes = Arrays.stream(everything.nodes)
                .filter(node -> node.operation instanceof Oracle)
                .toList();
        try {
            boxes.forEach(node -> ((Oracle) node.operation).callbacks().open());
            Answer answer = Blas.withThreads(run.threads(), () -> model.answer(problem, options, run));
            DefaultSolution solution = record(model, problem, answer, boxes, sign, run);
            if (solution.hasPoint) {
                model.formulations.forEach(solution::check);
            }
            solution.stats.put("seconds", run.seconds());
            return solution;
        } catch (CancellationException e) {
            // A gray box was interrupted outside Ipopt, so no point could be confirmed.
            return record(model, problem, Answer.interrupted(null), boxes, sign, run);
        } finally {
            boxes.forEach(node -> ((Oracle) node.operation).callbacks().close());
            Gemm.release();
            run.flush();
        }
    }

    private static DefaultSolution record(
            DefaultModel model, Problem problem, Answer answer, List<Node> boxes, double sign, Run run) {
        Point point = answer.point();
        Map<Long, Entry> variables = new LinkedHashMap<>();
        Map<Long, double[]> duals = new HashMap<>();
        Map<Long, double[]> oracles = new HashMap<>();
        double objective = Double.NaN;
        if (point != null) {
            problem.variables().forEach(v -> variables.put(v.key, new Entry(v.name, v.shape, point.of(v))));
            answer.duals()
                    .forEach((condition, values) -> duals.put(
                            condition.key,
                            Arrays.stream(values)
                                    .map(value -> sign * value + 0.0)
                                    .toArray()));
            Values values = new Values(Tape.of(Stream.concat(Stream.of(problem.objective()), boxes.stream())
                            .toList()))
                    .at(point::of);
            boxes.forEach(node -> oracles.put(((Oracle) node.operation).key(), values.of(node)));
            objective = values.of(problem.objective())[0];
            run.report(objective, answer.bound());
        }
        boolean hasSensitivities = answer.duals().keySet().stream()
                .anyMatch(condition -> condition.node.operation instanceof Parameter p && p.key == condition.key);
        for (Parameter parameter : model.parameters) {
            variables.put(parameter.key, new Entry(parameter.name, parameter.shape, parameter.values.clone()));
            if (hasSensitivities) {
                duals.putIfAbsent(parameter.key, new double[parameter.values.length]);
            }
        }
        double bound = point == null ? answer.bound() : Math.min(answer.bound(), objective);
        return new DefaultSolution(
                answer.status(),
                answer.solver(),
                point != null,
                sign * objective + 0.0,
                sign * bound + 0.0,
                variables,
                duals,
                oracles,
                run.stats(),
                run.history(),
                new ArrayList<>(answer.warnings()),
                model.choices.stream().collect(Collectors.toMap(c -> c.binaries().key, DefaultChoice::alternatives)));
    }

    /** A gray box is its own formulation, and the solve has checked it already. */
    private void check(DefaultFormulation formulation) {
        if (formulation.options().grayBox() || formulation.predictor() instanceof Unsaved) {
            return;
        }
        double error = formulation.error(this);
        if (error <= Tolerances.FEASIBILITY) {
            return;
        }
        double size =
                Arrays.stream(value(formulation.output())).map(Math::abs).max().orElse(0);
        if (!(error <= Tolerances.FEASIBILITY * size)) {
            boolean relaxed = formulation.addedVariables().stream().anyMatch(variable -> variable.guide != null);
            warnings.add("The output of " + formulation.predictor().name() + " differs by " + (float) error
                    + " from its prediction at this solution"
                    + (relaxed
                            ? ": an epigraph is not tight. It is exact only where the model gains by making it small; otherwise use the plain layer."
                            : "; its formulation is not exact here."));
        }
    }

    @Override
    public double objective() {
        requirePoint();
        return reached;
    }

    @Override
    public double[] value(Expression expression) {
        Node root = NodeArray.of(expression).node;
        Tape tape = new Tape(List.of(root), node -> {
            if (node.operation instanceof Parameter parameter) {
                return Node.constant(valuesOf(parameter.key, "parameter " + parameter.name));
            }
            return node.operation instanceof Oracle oracle && oracles.containsKey(oracle.key())
                    ? Node.constant(oracles.get(oracle.key()))
                    : null;
        });
        if (Arrays.stream(tape.nodes).noneMatch(node -> node.operation instanceof Parameter)) {
            requirePoint();
        }
        return new Values(tape).at(v -> valuesOf(v.key, "variables " + v.name)).of(root);
    }

    @Override
    public Expression value(String name) {
        Entry entry = named(name).getValue();
        return NodeArray.constant(entry.values, entry.shape);
    }

    /** The labels of the choice of this name; none for other variables. */
    public List<Object> alternatives(String name) {
        return choices.getOrDefault(named(name).getKey(), List.of()).stream()
                .map(Label::value)
                .toList();
    }

    @Override
    public double[] sensitivity(Expression parameters) {
        requirePoint();
        ParameterSlice slice = ParameterSlice.of(NodeArray.of(parameters), "sensitivity");
        double[] slopes = new double[slice.elements().length];
        for (int i = 0; i < slopes.length; i++) {
            Parameter parameter = slice.parameters()[i];
            valuesOf(parameter.key, "parameter " + parameter.name);
            double[] all = duals.get(parameter.key);
            if (all == null) {
                throw new ModelException("There is no sensitivity for the parameter " + parameter.name
                        + ". It comes with the duals, from an optimum of a linear program or from Ipopt; this solve ended "
                        + status + " on " + solver + ". Solve with a nearby value, and take the difference.");
            }
            slopes[i] = all[slice.elements()[i]];
            if (Double.isNaN(slopes[i])) {
                throw new ModelException(
                        "There is no sensitivity for the parameter " + parameter.name
                                + ", which enters through something that has no derivative here. Solve with a nearby value, and take the difference.");
            }
        }
        return slopes;
    }

    @Override
    public double[] dual(Constraint constraint) {
        requirePoint();
        double[] values = constraint instanceof DefaultConstraint handle ? duals.get(handle.condition().key) : null;
        if (values == null) {
            throw new ModelException("There is no dual for the " + constraint
                    + ". Duals come with an optimum of a linear program or from Ipopt, for the constraints that you had added to that model by then; this solve ended "
                    + status + " on " + solver + ".");
        }
        return values.clone();
    }

    @Override
    public Map<String, Double> stats() {
        return Collections.unmodifiableMap(stats);
    }

    @Override
    public List<String> warnings() {
        return Collections.unmodifiableList(warnings);
    }

    @Override
    public String toString() {
        return status + " on " + solver + (hasPoint ? ", objective " + reached : "");
    }

    private Map.Entry<Long, Entry> named(String name) {
        if (variables.values().stream().noneMatch(entry -> entry.name.equals(name))) {
            requirePoint();
        }
        return Names.only(variables.entrySet(), each -> each.getValue().name, name, "variables");
    }

    private double[] valuesOf(long key, String what) {
        Entry entry = variables.get(key);
        if (entry == null) {
            requirePoint();
            throw new ModelException("This solution has no value for the " + what
                    + ": they belong to another model, or were not in the model when it was solved.");
        }
        return entry.values;
    }

    private void requirePoint() {
        if (!hasPoint) {
            throw new ModelException("The solve ended with the status \"" + status
                    + "\" and has no point; check has_point before you ask for a value.");
        }
    }
}
