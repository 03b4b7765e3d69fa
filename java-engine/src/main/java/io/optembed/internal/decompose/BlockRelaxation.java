package io.optembed.internal.decompose;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.LinearPropagation;
import io.optembed.internal.propagate.Minorant;
import io.optembed.internal.propagate.RelaxedBounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.tree.EnsembleRanges;
import io.optembed.internal.tree.Ensembles;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One block in the form that the search's linear bounds work on. It turns boxes into leaves. */
final class BlockRelaxation {
    private static final int BATCH = 8;

    /** Stands for a tie's limit. It says which way the tie pushes a term, and narrows nothing. */
    private static final double FAR = 1e300;

    /** Where the block's own constraints leave its inputs; {@link Bounds#empty} if nowhere. */
    final Bounds root;

    final LeafFunctions functions;

    private final Flat flat;
    private final Ensembles ensembles;
    private final Wiring wiring;
    private final List<Row> rows = new ArrayList<>();

    private BlockRelaxation(Bounds given, Slice slice, Box sides) {
        Bounds expanded = new Bounds(given.flat.expanded()).narrowTo(given);
        if (!expanded.flat.equals(given.flat)) {
            IntervalPropagation.forward(expanded);
        }
        ensembles = new Ensembles(expanded);
        root = ensembles.bounds(expanded);
        flat = root.flat;
        wiring = new Wiring(root);
        Row[] terms = flat.rows(slice.terms);
        int[] places = new int[2 * terms.length];
        double[] @Nullable [] linear = new double[terms.length][];
        for (int t = 0; t < terms.length; t++) {
            linear[t] = flat.isDeep(terms[t]) ? null : dense(terms[t], root);
            places[2 * t] = linear[t] == null && Double.isFinite(sides.upper()[t]) ? add(terms[t]) : -1;
            places[2 * t + 1] =
                    linear[t] == null && Double.isFinite(sides.lower()[t]) ? add(terms[t].scaled(-1, 0)) : -1;
        }
        int firstLimit = rows.size();
        for (Flat.Requirement own :
                flat.requirements.subList(0, slice.problem.constraints().size())) {
            Stream.of(own.row().scaled(1, -own.upper()), own.row().scaled(-1, own.lower()))
                    .filter(limit ->
                            Double.isFinite(limit.constant()) && (flat.isDeep(limit) || root.greatest(limit) > 0))
                    .forEach(this::add);
        }
        functions = new LeafFunctions(places, linear, firstLimit, rows.size());
    }

    /** Null if leaves will not do, because an input is unbounded and is more than a term of the objective and the ties. */
    static @Nullable BlockRelaxation of(Slice slice, ProblemBlock block, Ties ties) {
        Box sides = Box.unbounded(slice.terms.size);
        sides.upper()[0] = FAR;
        for (int k = 0; k < block.ties().length; k++) {
            int t = block.ties()[k];
            sides.narrow(
                    k + 1,
                    ties.range.lower()[t] > -FAR ? -FAR : Double.NaN,
                    ties.range.upper()[t] < FAR ? FAR : Double.NaN);
        }
        Flat flat = slice.flat(sides);
        Bounds bounds = new Bounds(flat).withSingletons();
        IntervalPropagation.run(bounds);
        boolean alone = flat.inputs.size == 1 && flat.stages.isEmpty();
        boolean boxed = IntStream.range(0, flat.inputs.size).allMatch(j -> bounds.box.width(j) < 1e12);
        return boxed || alone ? new BlockRelaxation(bounds, slice, sides) : null;
    }

    /** Whether the objective's part is a whole number at every point. */
    static boolean hasWholeObjective(Slice slice) {
        Flat flat = new Flat(slice.problem, List.of()).expanded();
        Row objective = flat.objective;
        return objective.constant() == Math.rint(objective.constant())
                && Arrays.stream(objective.values()).allMatch(value -> value == Math.rint(value))
                && Arrays.stream(objective.columns())
                        .allMatch(column -> column < flat.inputs.size
                                ? flat.integer.get(column)
                                : flat.stageOf(column).operation().isBinary());
    }

    private int add(Row row) {
        rows.add(row);
        return rows.size() - 1;
    }

    /** A row's slopes along the inputs and its constant, with each other column where the row is least. */
    private double[] dense(Row row, Bounds bounds) {
        double[] function = new double[flat.inputs.size + 1];
        function[flat.inputs.size] = row.constant();
        for (int k = 0; k < row.size(); k++) {
            int column = row.columns()[k];
            double weight = row.values()[k];
            if (column < flat.inputs.size) {
                function[column] = weight;
            } else if (weight != 0) {
                function[flat.inputs.size] += weight * (weight > 0 ? bounds.lower(column) : bounds.upper(column));
            }
        }
        return function;
    }

    /** The buffers for one spell of work. They are far larger than the block, so they are not kept. */
    final class Workbench {
        private final LinearPropagation linear;
        private final EnsembleRanges trees = new EnsembleRanges(ensembles);
        private final List<RelaxedBounds> relaxed = new ArrayList<>();
        private final int inputs = flat.inputs.size;
        private final double[][] doubts = new double[BATCH][inputs];
        private final Box[] cuts = new Box[BATCH];

        /** How much each function's losses count. */
        private final double[] importance = new double[rows.size()];

        private double work;

        Workbench(BlockCosts costs, Run run) {
            linear = new LinearPropagation(wiring, BATCH, run);
            for (int t = 0; t < costs.terms().length; t++) {
                int place = functions.sides()[costs.terms()[t] > 0 ? 2 * t : 2 * t + 1];
                if (place >= 0) {
                    importance[place] = Math.abs(costs.terms()[t]);
                }
            }
        }

        /** A leaf for each box that may hold a feasible point. */
        List<BoundedBox> bound(List<Box> boxes) {
            List<BoundedBox> leaves = new ArrayList<>();
            for (int first = 0; first < boxes.size(); first += BATCH) {
                boundBatch(boxes.subList(first, Math.min(first + BATCH, boxes.size())), leaves);
            }
            return leaves;
        }

        double work() {
            return work + linear.work();
        }

        private void boundBatch(List<Box> boxes, List<BoundedBox> leaves) {
            while (relaxed.size() < boxes.size()) {
                relaxed.add(new RelaxedBounds(wiring, new Bounds(root)));
            }
            List<RelaxedBounds> batch = relaxed.subList(0, boxes.size());
            for (int b = 0; b < boxes.size(); b++) {
                Bounds bounds = batch.get(b).bounds;
                bounds.set(root);
                for (int j = 0; j < inputs; j++) {
                    bounds.narrowExactly(
                            j, boxes.get(b).lower()[j], boxes.get(b).upper()[j]);
                }
            }
            if (trees.hasInnerAxes()) {
                batch.forEach(each -> trees.narrow(each.bounds));
                linear.tighten(batch);
            }
            for (int b = 0; b < boxes.size(); b++) {
                work += Effort.NODE + trees.narrow(batch.get(b).bounds);
                Arrays.fill(doubts[b], 0);
                cuts[b] = Box.unbounded(inputs);
                trees.propose(doubts[b], cuts[b]);
            }
            linear.tighten(batch);
            Minorant[][] minorants = linear.minorants(batch, b -> rows);
            for (int b = 0; b < boxes.size(); b++) {
                if (!batch.get(b).bounds.empty) {
                    leaves.add(leaf(b, List.of(minorants[b])));
                }
            }
        }

        private BoundedBox leaf(int b, List<Minorant> minorants) {
            Bounds bounds = relaxed.get(b).bounds;
            Box box = new Box(Arrays.copyOf(bounds.box.lower(), inputs), Arrays.copyOf(bounds.box.upper(), inputs));
            double[] all = new double[rows.size() * (inputs + 1)];
            double[] losses = new double[inputs];
            boolean inDoubt = false;
            for (int k = 0; k < rows.size(); k++) {
                Row row = minorants.get(k).row();
                double[] function = dense(row, bounds);
                // At a jump a line overshoots however small the box, and the plain range is better.
                double floor = bounds.least(rows.get(k));
                if (floor > 0.9 * bounds.least(row) + 0.1 * bounds.greatest(row)
                        || !Double.isFinite(function[inputs])) {
                    Arrays.fill(function, 0);
                    function[inputs] = floor;
                }
                System.arraycopy(function, 0, all, k * (inputs + 1), inputs + 1);
                inDoubt |= k >= functions.firstLimit() && bounds.greatest(rows.get(k)) > 0;
                addLosses(b, minorants.get(k), importance[k], losses);
            }
            int j = choose(box, losses, doubts[b], inDoubt);
            if (j < 0 || Double.isFinite(cuts[b].lower()[j])) {
                return new BoundedBox(box, all, j, j < 0 ? 0 : cuts[b].lower()[j], j < 0 ? 0 : cuts[b].upper()[j]);
            }
            double middle = flat.integer.get(j) ? Math.floor(box.middle(j)) : box.middle(j);
            return new BoundedBox(box, all, j, middle, flat.integer.get(j) ? middle + 1 : middle);
        }

        /** Shares each relaxation's loss out among the inputs, by how far they move its arguments. */
        private void addLosses(int b, Minorant minorant, double weight, double[] shares) {
            if (inputs == 1 || weight == 0) {
                return;
            }
            int[] tracked = wiring.tracked;
            double[] moves = relaxed.get(b).influence.moves();
            Row losses = minorant.losses();
            for (int k = 0; k < losses.size(); k++) {
                Stage stage = flat.stageOf(losses.columns()[k]);
                int[] slots = flat.dependence(stage);
                int arity = slots.length / stage.size();
                int first = (losses.columns()[k] - stage.first()) * arity;
                double total = 0;
                for (int at = 0; at < arity * tracked.length; at++) {
                    total += moves[
                            (slots[first + at / tracked.length] - flat.columns) * tracked.length + at % tracked.length];
                }
                for (int at = 0; at < arity * tracked.length && total > 0; at++) {
                    double move = moves[
                            (slots[first + at / tracked.length] - flat.columns) * tracked.length + at % tracked.length];
                    shares[tracked[at % tracked.length]] += weight * losses.values()[k] * move / total;
                }
            }
            Row row = minorant.row();
            for (int k = 0; k < row.size(); k++) {
                for (int j = 0; j < inputs && row.columns()[k] >= inputs; j++) {
                    shares[j] += weight * Math.abs(row.values()[k]) * doubts[b][j];
                }
            }
        }

        /** The input to split. Its plain width counts for much only where a constraint is in doubt. */
        private int choose(Box box, double[] losses, double[] ofTrees, boolean inDoubt) {
            double[] widths = new double[inputs];
            double allLosses = Double.MIN_NORMAL;
            double allTrees = Double.MIN_NORMAL;
            double allWidths = Double.MIN_NORMAL;
            for (int j = 0; j < inputs; j++) {
                boolean wide = box.width(j) > Tolerances.NARROWEST * (Math.abs(box.middle(j)) + root.box.width(j));
                widths[j] = wide || ofTrees[j] > 0 ? box.width(j) / root.box.width(j) : 0;
                allLosses += losses[j];
                allTrees += ofTrees[j];
                allWidths += widths[j];
            }
            int best = -1;
            double most = -1;
            for (int j = 0; j < inputs; j++) {
                double score = losses[j] / allLosses
                        + 0.2 * ofTrees[j] / allTrees
                        + (inDoubt ? 1 : 0.05) * widths[j] / allWidths;
                if (widths[j] > 0 && !(score <= most)) {
                    best = j;
                    most = score;
                }
            }
            return best;
        }
    }
}
