package io.optembed.internal.search;

import io.optembed.internal.expression.Values;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The best point so far that the predictors themselves confirm and that meets all of the user's constraints. */
public final class Incumbent {
    /**
     * What counts as better, and as good enough.
     *
     * @param ceiling a bound of this much is sufficient whatever the point
     */
    public record Criterion(
            Row objective, List<Flat.Requirement> requirements, double gap, double absoluteGap, double ceiling) {}

    private final Flat flat;
    private final Box box;
    private final Values scratch;
    private final Run run;

    private final Criterion criterion;
    private Predicate<double[]> acceptable = inputs -> true;
    private double @Nullable [] point;
    private double objective = Double.POSITIVE_INFINITY;

    /** For the problem's own objective and constraints. */
    public Incumbent(Flat flat, double gap, Run run) {
        this(
                flat,
                new Criterion(
                        flat.objective, flat.requirements, gap, Tolerances.ABSOLUTE_GAP, Double.POSITIVE_INFINITY),
                run);
    }

    public Incumbent(Flat flat, Criterion criterion, Run run) {
        this(flat, new Bounds(flat).withSingletons().box, criterion, run);
    }

    private Incumbent(Flat flat, Box box, Criterion criterion, Run run) {
        this.flat = flat;
        this.box = box;
        this.criterion = criterion;
        this.run = run;
        scratch = new Values(flat.tape);
    }

    /** A copy for another thread. */
    Incumbent fork() {
        Incumbent copy = new Incumbent(flat, box, criterion, Run.unlimited());
        copy.acceptable = acceptable;
        copy.adopt(this);
        return copy;
    }

    /** Takes another's point, if it is better. */
    void adopt(Incumbent other) {
        if (other.objective < objective) {
            point = other.point;
            objective = other.objective;
            run.report(objective, Double.NaN);
        }
    }

    /** From now on it takes only inputs that also pass a test, which any thread may call. */
    public void require(Predicate<double[]> test) {
        acceptable = test;
    }

    /** Takes the inputs, clipped to their bounds and rounded where integer, if they are feasible and better. */
    public boolean offer(double[] inputs) {
        double[] x = new double[flat.inputs.size];
        Arrays.setAll(x, j -> box.clip(j, flat.integer.get(j) ? Math.rint(inputs[j]) : inputs[j]) + 0.0);
        double[] columns = flat.evaluate(x, scratch);
        double value = criterion.objective.at(columns);
        boolean taken = value < objective
                && Double.isFinite(value)
                && Arrays.stream(columns).noneMatch(Double::isNaN)
                && criterion.requirements.stream().allMatch(requirement -> meets(requirement, columns))
                && acceptable.test(x);
        if (taken) {
            point = columns;
            objective = value;
            run.report(value, Double.NaN);
        }
        return taken;
    }

    /** The tolerance shrinks with a constraint whose terms are all small. */
    private static boolean meets(Flat.Requirement requirement, double[] columns) {
        Row row = requirement.row();
        double body = row.at(columns);
        double excess = Math.max(requirement.lower() - body, body - requirement.upper());
        double terms = Math.abs(row.constant());
        double unit = row.size() == 0 ? 1 : 0;
        for (int k = 0; k < row.size() && excess > 0; k++) {
            unit = Math.max(unit, Math.min(1, Math.abs(row.values()[k])));
            terms += Math.abs(row.values()[k] * columns[row.columns()[k]]);
        }
        return excess
                <= Tolerances.ROUNDING * unit + Tolerances.INCUMBENT * Math.max(Math.min(1, terms), Math.abs(body));
    }

    /** Every flat column's value, the inputs first. */
    public double @Nullable [] point() {
        return point;
    }

    /** Infinite until there is a point. */
    public double objective() {
        return objective;
    }

    /** A lower bound of this much or more proves the point optimal within the gap. */
    public double sufficientBound() {
        double gap = point == null ? 0 : Math.max(criterion.gap * Math.abs(objective), criterion.absoluteGap);
        return Math.min(objective - gap, criterion.ceiling);
    }

    /** A domain whose bound on a search's objective reaches this can be dropped. */
    public double cutoff(Objective searched) {
        if (searched.seeksWitness()) {
            return point == null || criterion.objective.size() > 0 ? Tolerances.VIOLATED : Double.NEGATIVE_INFINITY;
        }
        return sufficientBound();
    }
}
