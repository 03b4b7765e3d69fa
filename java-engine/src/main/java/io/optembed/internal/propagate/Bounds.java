package io.optembed.internal.propagate;

import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Tolerances;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A range for each slot of a flat problem: its columns, and then its stages' arguments. Every feasible point whose
 * objective is at most the cutoff lies inside. It is worked out anew for each solve, and never touches the user's bounds.
 */
public final class Bounds {
    /** What is known of the sign of a ReLU's argument. */
    public enum Sign {
        NEGATIVE,
        UNSTABLE,
        POSITIVE
    }

    public final Flat flat;
    public final Box box;

    /** The arguments whose ranges do not follow from those before them, but from constraints or branching. */
    public final BitSet imposed = new BitSet();

    public double cutoff = Double.POSITIVE_INFINITY;

    /** The inputs' summed widths when the arguments' ranges were last found by substitution. */
    double substitutedAt = Double.NaN;

    /** For each slot, how far from zero its value must keep; empty if that is 0 for all. Copies share it. */
    private double[] holes = {};

    /** Whether it is proved that no such point exists. */
    public boolean empty;

    /** Bounds that follow from the box of the inputs alone, with no use of constraints or the cutoff, if known. */
    public @Nullable Bounds unconditional;

    /** The user's bounds on the inputs. */
    public Bounds(Flat flat) {
        this.flat = flat;
        box = Box.unbounded(flat.slots);
        List<Variable> guided = flat.inputs.variables.stream()
                .filter(variable -> variable.guide != null)
                .toList();
        Tape tape = Tape.intended(guided.stream().map(variable -> variable.node).toList());
        Box[] intended = Intervals.of(tape);
        for (Variable variable : flat.inputs.variables) {
            for (int i = 0, column = flat.inputs.first(variable); i < variable.size(); i++, column++) {
                narrowExactly(
                        column, variable.bounds.lower()[i], variable.bounds.upper()[i]);
                if (variable.guide != null) {
                    // An epigraph lies above its function, so only the upper bound is new.
                    double top = Math.max(
                            lower(column), intended[tape.step(variable.node)].upper()[i]);
                    narrow(column, Double.NEGATIVE_INFINITY, top);
                }
            }
        }
    }

    public Bounds(Bounds other) {
        flat = other.flat;
        box = other.box.copy();
        imposed.or(other.imposed);
        cutoff = other.cutoff;
        holes = other.holes;
        substitutedAt = other.substitutedAt;
        empty = other.empty;
    }

    /** Becomes a copy of other bounds of the same problem. */
    public void set(Bounds other) {
        System.arraycopy(other.box.lower(), 0, box.lower(), 0, flat.slots);
        System.arraycopy(other.box.upper(), 0, box.upper(), 0, flat.slots);
        imposed.clear();
        imposed.or(other.imposed);
        cutoff = other.cutoff;
        holes = other.holes;
        substitutedAt = other.substitutedAt;
        empty = other.empty;
    }

    /** Takes the user's constraints on single inputs as bounds, exactly. */
    public Bounds withSingletons() {
        for (Flat.Requirement requirement : flat.requirements) {
            Row row = requirement.row();
            if (row.size() == 1 && row.columns()[0] < flat.inputs.size) {
                double a = (requirement.lower() - row.constant()) / row.values()[0];
                double b = (requirement.upper() - row.constant()) / row.values()[0];
                narrowExactly(row.columns()[0], Math.min(a, b), Math.max(a, b));
            }
        }
        return this;
    }

    /** The same box of inputs, with nothing known of the rest. */
    public Bounds inputsOnly() {
        Bounds plain = new Bounds(flat);
        System.arraycopy(box.lower(), 0, plain.box.lower(), 0, flat.inputs.size);
        System.arraycopy(box.upper(), 0, plain.box.upper(), 0, flat.inputs.size);
        return plain;
    }

    /** Takes what is known in another flat form of the same problem, of the inputs and the stages that both have. */
    public Bounds narrowTo(Bounds other) {
        narrowTo(other, 0, 0, flat.inputs.size);
        IdentityHashMap<Node, Stage> theirs = new IdentityHashMap<>();
        other.flat.stages.forEach(stage -> theirs.put(stage.node(), stage));
        for (Stage stage : flat.stages) {
            Stage twin = theirs.get(stage.node());
            if (twin != null) {
                narrowTo(other, twin.first(), stage.first(), stage.size());
                if (twin.operation().getClass().equals(stage.operation().getClass())) {
                    narrowTo(other, twin.firstSlot(), stage.firstSlot(), stage.endSlot() - stage.firstSlot());
                }
            }
        }
        empty |= other.empty;
        return this;
    }

    private void narrowTo(Bounds other, int from, int to, int count) {
        for (int k = 0; k < count; k++) {
            narrowExactly(to + k, other.lower(from + k), other.upper(from + k));
            imposed.set(to + k, imposed.get(to + k) || other.imposed.get(from + k));
        }
    }

    public double lower(int slot) {
        return box.lower()[slot];
    }

    public double upper(int slot) {
        return box.upper()[slot];
    }

    /** Where a point lies along a column that does not matter to it. An integer is whole there, so it asks for no split. */
    public double centre(int column) {
        return flat.integer.get(column) ? Math.rint(box.middle(column)) : box.middle(column);
    }

    /** A copy of the ranges of one of a stage's inputs. */
    public Box argument(Stage stage, int input) {
        int from = stage.slot(input, 0);
        int to = from + stage.arguments()[input].length;
        return new Box(Arrays.copyOfRange(box.lower(), from, to), Arrays.copyOfRange(box.upper(), from, to));
    }

    /** A bound that crosses zero by no more than its padding counts as not crossing. */
    public Sign sign(int slot) {
        double width = box.width(slot);
        double slack = Tolerances.ROUNDING
                * (Double.isFinite(width) ? Math.min(1, 1e3 * width) + Math.min(100 * width, 1e5) : 1);
        return upper(slot) <= slack ? Sign.NEGATIVE : lower(slot) >= -slack ? Sign.POSITIVE : Sign.UNSTABLE;
    }

    /** Whether a known sign may rest on the constraints or the cutoff, and so fail elsewhere in the box of the inputs. */
    public boolean signIsAssumed(int slot) {
        return unconditional == null || unconditional.sign(slot) != sign(slot);
    }

    /** The arguments of the ReLUs that have no known sign. */
    public IntStream unstable() {
        return flat.stages.stream().flatMapToInt(this::unstable);
    }

    public IntStream unstable(Stage stage) {
        return IntStream.range(stage.firstSlot(), stage.operation().kink() == null ? 0 : stage.endSlot())
                .filter(slot -> sign(slot) == Sign.UNSTABLE);
    }

    /** The summed heights of the unstable ReLUs' triangles. */
    public double looseness() {
        return unstable().mapToDouble(this::height).sum();
    }

    /** The height of a ReLU's triangle, given its argument. */
    public double height(int slot) {
        return lower(slot) < 0 && upper(slot) > 0 ? -lower(slot) * upper(slot) / box.width(slot) : 0;
    }

    /** Intersects a range with a computed interval, padded against rounding. An end at zero stays, for a pole may lie there. */
    public void narrow(int slot, double low, double high) {
        if (low > lower(slot) || high < upper(slot)) {
            double size = (Double.isFinite(low) ? Math.abs(low) : 0) + (Double.isFinite(high) ? Math.abs(high) : 0);
            double padding =
                    Tolerances.ROUNDING * (size + Math.min(0.1, Math.abs(lower(slot)) + Math.abs(upper(slot))));
            narrowExactly(slot, low == 0 ? 0 : low - padding, high == 0 ? 0 : high + padding);
        }
    }

    /** Bounds that cross by less than a solver's tolerance prove nothing, and close to a point instead. */
    public void narrowExactly(int slot, double low, double high) {
        double oldLow = lower(slot);
        double oldHigh = upper(slot);
        box.narrow(slot, low, high);
        if (slot < flat.inputs.size && flat.integer.get(slot)) {
            box.set(
                    slot,
                    Math.ceil(lower(slot) - Tolerances.FEASIBILITY) + 0.0,
                    Math.floor(upper(slot) + Tolerances.FEASIBILITY));
            empty |= box.width(slot) < 0;
        }
        if (slot < holes.length && holes[slot] > 0) {
            leaveHole(slot, holes[slot]);
        }
        if (box.width(slot) < 0) {
            empty |= -box.width(slot) > Tolerances.FEASIBILITY * Math.max(1, Math.abs(lower(slot)));
            double meeting = low > oldHigh ? oldHigh : high < oldLow ? oldLow : lower(slot);
            box.set(slot, meeting, meeting);
        }
    }

    /** From now on, each slot's value keeps so far from zero. */
    public void cutHoles(double[] radii) {
        holes = radii;
        for (int slot = 0; slot < holes.length; slot++) {
            narrowExactly(slot, lower(slot), upper(slot));
        }
    }

    private void leaveHole(int slot, double radius) {
        boolean rises = Math.abs(lower(slot)) < radius;
        boolean falls = Math.abs(upper(slot)) < radius;
        if (rises || falls) {
            box.set(slot, rises ? radius : lower(slot), falls ? -radius : upper(slot));
            imposed.set(slot);
            empty |= rises && falls;
        }
    }

    /** Widens a range to hold a value. */
    public void include(int slot, double value) {
        box.set(slot, value < lower(slot) ? value : lower(slot), value > upper(slot) ? value : upper(slot));
    }

    /** Widens every range to hold that of other bounds of the same problem. */
    public void include(Bounds other) {
        imposed.or(other.imposed);
        for (int slot = 0; slot < flat.slots; slot++) {
            include(slot, other.lower(slot));
            include(slot, other.upper(slot));
        }
    }

    /** Such a row cannot creep up to zero, and may be exactly zero on a whole region, as where a forest's vote is split. */
    public boolean movesInSteps(Row row) {
        return Arrays.stream(row.columns())
                .allMatch(column -> column < flat.inputs.size
                        ? flat.integer.get(column) || box.width(column) == 0
                        : flat.stageOf(column).operation().isPiecewiseConstant());
    }

    /** A power of two near the size of a row's values where that is small, and otherwise 1. */
    public double unit(Row row) {
        double size = Math.abs(row.constant());
        for (int k = 0; k < row.size(); k++) {
            double reach = Math.max(-lower(row.columns()[k]), upper(row.columns()[k]));
            size += Math.abs(row.values()[k]) * (Double.isFinite(reach) ? reach : 1);
        }
        return size > 1e-200 && size < 1 ? Math.scalb(1.0, Math.getExponent(size)) : 1;
    }

    /** The least value that a row can take; the next, the greatest. */
    public double least(Row row) {
        return row.least(box.lower(), box.upper());
    }

    public double greatest(Row row) {
        return row.greatest(box.lower(), box.upper());
    }
}
