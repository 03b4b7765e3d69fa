package io.optembed.internal.propagate;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An objective whose value decides a box of the inputs, such as the largest change of any pixel, under limits on the
 * stages. A level of it can be reached if and only if some point of that level's box meets those limits.
 */
public final class Radius {
    private static final int ROUNDS = 3;

    private final Bounds root;
    /** The objective and the limits that concern the inputs alone. */
    private final Objective shallow;

    private final List<Row> deep;
    private final BitSet stageInputs;

    private Radius(Bounds root, Objective shallow, List<Row> deep) {
        this.root = root;
        this.shallow = shallow;
        this.deep = deep;
        stageInputs = root.flat.stageInputs();
    }

    /** Null where the objective is of another kind, or has neither a finite range nor a finite value that is known. */
    public static @Nullable Radius of(Bounds root, Objective objective, double known) {
        List<Row> terms =
                objective.seeksWitness() ? List.of() : pieces(objective.terms().get(0), root.flat);
        if (terms.isEmpty()) {
            return null;
        }
        List<Row> limits = new ArrayList<>();
        List<Row> deep = new ArrayList<>();
        for (Row limit : objective.limits()) {
            List<Row> pieces = pieces(limit, root.flat);
            limits.addAll(pieces);
            if (pieces.isEmpty()) {
                deep.add(limit);
            }
        }
        Radius radius = new Radius(root, new Objective(terms, limits, false), deep);
        double range = Math.min(known, radius.greatest()) - radius.least();
        if (deep.isEmpty() || !(range > 0 && Double.isFinite(range))) {
            return null;
        }
        double level = radius.least() + range / 100;
        Bounds box = radius.box(level);
        boolean decides = terms.stream().allMatch(term -> box.greatest(term) <= level + Tolerances.FEASIBILITY * range);
        long narrowed = radius.stageInputs.stream()
                .filter(j -> box.box.width(j) < root.box.width(j))
                .count();
        return decides && narrowed > 1 && !box.empty ? radius : null;
    }

    public double greatest() {
        return shallow.terms().stream().mapToDouble(root::greatest).max().orElseThrow();
    }

    /** What the bounds alone say of it. */
    public double least() {
        return Math.max(
                root.least(root.flat.objective),
                shallow.terms().stream().mapToDouble(root::least).max().orElseThrow());
    }

    /** The bounds at a level. A variable that only measures the radius is fixed there, where it allows most. */
    public Bounds box(double level) {
        Bounds bounds = new Bounds(root);
        bounds.cutoff = level;
        new IntervalPropagation(bounds).impose(shallow, ROUNDS);
        Row term = shallow.terms().get(0);
        if (shallow.terms().size() == 1 && term.size() == 1 && onlyMeasures(term.columns()[0], term.values()[0])) {
            int j = term.columns()[0];
            double end = term.values()[0] > 0 ? bounds.upper(j) : bounds.lower(j);
            bounds.box.set(j, end, end);
        }
        bounds.cutoff = Double.POSITIVE_INFINITY;
        return bounds;
    }

    private boolean onlyMeasures(int j, double weight) {
        return !stageInputs.get(j)
                && Stream.concat(shallow.limits().stream(), deep.stream())
                        .allMatch(limit -> limit.weightOf(j) * weight <= 0);
    }

    /** The cases of the question whether a box holds a feasible point. */
    public List<Objective> question(Bounds box) {
        List<Row> limits = shallow.limits().stream()
                .filter(limit -> box.greatest(limit) > Tolerances.LP_ROUNDING)
                .toList();
        return new Objective(deep, limits, true).cases(root.flat);
    }

    /**
     * Rows over the inputs whose greatest is the given one, if it adds up ReLUs, absolute values and maxima that it
     * only ever pushes down, and no two of them side by side. Otherwise none.
     */
    private static List<Row> pieces(Row whole, Flat flat) {
        List<Row> pieces = new ArrayList<>();
        BitSet opened = new BitSet();
        Deque<Row> waiting = new ArrayDeque<>(List.of(whole));
        while (!waiting.isEmpty()) {
            Row row = waiting.pop();
            if (!flat.isDeep(row)) {
                pieces.add(row);
                continue;
            }
            int column = row.columns()[row.size() - 1];
            double weight = row.values()[row.size() - 1];
            Kink kink = flat.stageOf(column).operation().kink();
            if (kink == null || weight < 0 || opened.get(column)) {
                return List.of();
            }
            opened.set(column);
            Row argument = flat.argument(flat.stageOf(column).argumentOf(column));
            Row without = row.plus(-weight, column);
            waiting.push(without.plus(weight, argument));
            waiting.push(without.plus(weight * kink.leak(), argument));
        }
        return pieces;
    }
}
