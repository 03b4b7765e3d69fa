package io.optembed.internal.problem;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Values;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.run.Tolerances;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A solver's point with every predictor evaluated afresh at its inputs, and how well the constraints then hold. */
public final class Check {
    public final Point point;
    public final double objective;

    /** The largest violation, relative to {@link Magnitudes#size}, so that units do not matter. */
    public double violation;

    private final Problem problem;
    private final Values values;
    private String violated = "";
    private @Nullable Magnitudes magnitudes;

    /** Recomputes the variables that have a definition. */
    public static Check of(Problem problem, Function<Variable, double[]> found) {
        Check check = new Check(problem, Tape.defined(problem.outputs()), found);
        if (problem.variables().stream().allMatch(variable -> variable.guide == null)) {
            return check;
        }
        // An epigraph may be slack where it does not matter; close it unless that costs something.
        Check closed = new Check(problem, Tape.intended(problem.outputs()), found);
        boolean free = closed.violation <= Math.max(check.violation, Tolerances.FEASIBILITY)
                && (closed.objective <= check.objective
                        || closed.relative(problem.objective(), 0, closed.objective, check.objective)
                                <= Tolerances.FEASIBILITY);
        return free ? closed : check;
    }

    /** At a point that holds just the variables without a definition. */
    public static Check ofInputs(Problem problem, Point inputs) {
        return of(problem, variable -> variable.definition == null ? inputs.of(variable) : new double[variable.size()]);
    }

    /** With a value for each element of {@link Problem#inputs}. */
    public static Check ofInputs(Problem problem, double[] inputs) {
        return ofInputs(problem, new Point(problem.inputs(), inputs));
    }

    private Check(Problem problem, Tape tape, Function<Variable, double[]> found) {
        this.problem = problem;
        values = new Values(tape).at(found);
        point = Point.zero(problem.variables());
        objective = values.of(problem.objective())[0];
        for (Variable variable : problem.variables()) {
            point.set(variable, values.of(variable.node));
            measure(variable.node, variable.bounds, i -> "the bound on " + variable.name(i));
        }
        for (Condition condition : problem.requirements()) {
            measure(condition.node, condition.range, i -> "the constraint " + condition.name(i));
        }
    }

    /** The largest relative difference of any variable from a solver's own value for it. */
    public double drift(Point given) {
        double drift = 0;
        for (Variable variable : problem.variables()) {
            double[] exact = values.of(variable.node);
            double[] own = given.of(variable);
            for (int i = 0; i < exact.length; i++) {
                drift = Math.max(drift, relative(variable.node, i, own[i], exact[i]));
            }
        }
        return drift;
    }

    public boolean isFeasible() {
        return violation <= Tolerances.FEASIBILITY && Double.isFinite(objective);
    }

    public String warning() {
        return "With each predictor evaluated at the solution's own inputs, " + violated
                + ". The solver's tolerances let this through; rescale the variables and constraints to be near 1, narrow the bounds, or tighten the tolerances.";
    }

    private void measure(Node node, Box range, IntFunction<String> name) {
        double[] actual = values.of(node);
        for (int i = 0; i < actual.length; i++) {
            double nearest = range.clip(i, actual[i]);
            double relative = relative(node, i, actual[i], nearest);
            if (relative > violation) {
                violation = relative;
                violated = name.apply(i) + " is missed by " + (float) Math.abs(actual[i] - nearest);
            }
        }
    }

    /** Sizes cost two more evaluations, so they are measured only for a difference that is more than rounding. */
    private double relative(Node node, int i, double value, double target) {
        double difference = Math.abs(value - target);
        if (!Double.isFinite(difference)) {
            return Double.POSITIVE_INFINITY;
        }
        if (difference <= 1e-14 * Math.abs(target)) {
            return 0;
        }
        if (magnitudes == null) {
            magnitudes = new Magnitudes(values, new Extent(problem), Magnitudes.USUAL_SHARE);
        }
        return difference / magnitudes.size(node, i, target);
    }
}
