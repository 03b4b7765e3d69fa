package io.optembed.internal.propagate;

import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a search minimizes: the greatest of some terms, where no limit is positive. All are rows over flat columns. The
 * one term is usually the model's objective. In a feasibility question the terms are the constraints on the stages,
 * whose worst violation, unlike a constant, says where to look and where to branch.
 */
public final class Objective {
    private static final int MOST_CASES = 1024;

    private final List<Row> terms;
    private final List<Row> limits;
    private final List<Row> rows;
    private final boolean seeksWitness;

    public Objective(List<Row> terms, List<Row> limits, boolean seeksWitness) {
        this.terms = terms;
        this.limits = limits;
        this.seeksWitness = seeksWitness;
        rows = new ArrayList<>(terms);
        rows.addAll(limits);
    }

    public List<Row> terms() {
        return terms;
    }

    public List<Row> limits() {
        return limits;
    }

    /** The terms, and then the limits. */
    public List<Row> rows() {
        return rows;
    }

    /** Whether it is a violation, so that any feasible point ends the search. */
    public boolean seeksWitness() {
        return seeksWitness;
    }

    /** The problem's own. Requirements that the box of the inputs implies are left out. */
    public static Objective of(Bounds bounds) {
        Flat flat = bounds.flat;
        List<Row> limits = new ArrayList<>();
        for (Flat.Requirement requirement : flat.requirements) {
            addLimit(requirement.row().scaled(1, -requirement.upper()), bounds, limits);
            addLimit(requirement.row().scaled(-1, requirement.lower()), bounds, limits);
        }
        Map<Boolean, List<Row>> deep = limits.stream().collect(Collectors.partitioningBy(flat::isDeep));
        List<Row> onStages = deep.getOrDefault(true, List.of());
        return flat.objective.size() == 0 && !onStages.isEmpty()
                ? new Objective(onStages, deep.getOrDefault(false, List.of()), true)
                : new Objective(List.of(flat.objective), limits, false);
    }

    /** A limit in tiny units is magnified, so that tolerances mean the same for all. */
    private static void addLimit(Row given, Bounds bounds, List<Row> limits) {
        Row limit = Double.isFinite(given.constant()) ? given.scaled(1 / bounds.unit(given), 0) : null;
        if (limit != null && (bounds.flat.isDeep(limit) || bounds.greatest(limit) > Tolerances.LP_ROUNDING)) {
            limits.add(limit);
        }
    }

    /** The rows that are not positive at any feasible point whose objective is at most a cutoff. */
    public List<Row> limitsUnder(double cutoff) {
        double limit = seeksWitness ? 0 : cutoff;
        Stream<Row> capped =
                terms.stream().filter(term -> Double.isFinite(limit)).map(term -> term.scaled(1, -limit));
        return Stream.concat(limits.stream(), capped).toList();
    }

    /**
     * Objectives whose least optimum is this one's. A row that subtracts a maximum, as in "any of these margins", is the
     * least of the rows that subtract its members, and each of those is far easier to bound.
     */
    public List<Objective> cases(Flat flat) {
        for (int k = 0; k < rows.size(); k++) {
            List<Row> members = members(rows.get(k), flat);
            if (members.size() > 1) {
                int place = k;
                return members.stream().map(member -> with(place, member)).toList();
            }
        }
        return List.of(this);
    }

    private Objective with(int place, Row row) {
        List<Row> changed = new ArrayList<>(rows);
        changed.set(place, row);
        return new Objective(
                List.copyOf(changed.subList(0, terms.size())),
                List.copyOf(changed.subList(terms.size(), changed.size())),
                seeksWitness);
    }

    /** None where the row sums several maxima, since their cases would multiply. */
    private static List<Row> members(Row whole, Flat flat) {
        List<Row> members = new ArrayList<>();
        BitSet opened = new BitSet();
        Deque<Row> waiting = new ArrayDeque<>(List.of(whole));
        while (!waiting.isEmpty()) {
            Row row = waiting.pop();
            int last = row.size() - 1;
            if (!flat.isDeep(row) || row.values()[last] >= 0 || !flat.isMaximum(row.columns()[last])) {
                members.add(row);
                continue;
            }
            int column = row.columns()[last];
            if (opened.get(column) || members.size() > MOST_CASES) {
                return List.of();
            }
            opened.set(column);
            Stage stage = flat.stageOf(column);
            Row without = row.plus(-row.values()[last], column);
            waiting.push(without);
            waiting.push(without.plus(row.values()[last], stage.arguments()[0][column - stage.first()]));
        }
        return members;
    }

    /** Adds the limits to a program and sets its objective, given for each of {@link #rows} one over its columns at or below it. */
    public int[] addTo(Program program, List<Row> images) {
        int[] constraints = new int[images.size()];
        Arrays.fill(constraints, -1);
        program.objective = images.get(0);
        if (terms.size() > 1) {
            double floor = images.subList(0, terms.size()).stream()
                    .mapToDouble(row -> row.least(program.lower(), program.upper()))
                    .reduce(Double.NEGATIVE_INFINITY, Math::max);
            program.objective =
                    Row.of(program.addColumn(Math.min(floor, 0), 2 * Tolerances.VIOLATED, false, Double.NaN));
        }
        for (int k = terms.size() > 1 ? 0 : 1; k < constraints.length; k++) {
            Row row = images.get(k);
            if (Double.isFinite(row.constant())
                    && row.greatest(program.lower(), program.upper())
                            > (k < terms.size() ? Double.NEGATIVE_INFINITY : 0)) {
                constraints[k] = program.add(
                        k < terms.size() ? row.plus(-1, program.objective) : row, Double.NEGATIVE_INFINITY, 0);
            }
        }
        return constraints;
    }
}
