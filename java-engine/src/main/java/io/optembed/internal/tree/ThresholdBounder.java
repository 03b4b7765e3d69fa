package io.optembed.internal.tree;

import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Bounder;
import io.optembed.internal.search.Subproblem;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Follows a bounder that leaves a minorant. Along each axis it adds up what the trees and the minorant's other terms cost
 * in each cell. Cells that cost more than there is room for are trimmed off, and the rest show which threshold to split.
 */
public final class ThresholdBounder implements Bounder.OneByOne {
    private final Ensembles ensembles;
    private final int[] axes;
    private final ThresholdScores scores;
    private final LeafCosts leaves;
    /** The minorant's. */
    private final CellCosts costs;

    public ThresholdBounder(Ensembles ensembles) {
        this.ensembles = ensembles;
        axes = IntStream.range(0, ensembles.axes.size()).toArray();
        scores = new ThresholdScores(ensembles);
        leaves = new LeafCosts(ensembles, scores);
        costs = new CellCosts(ensembles);
    }

    @Override
    public double bound(Subproblem each) {
        EnsembleBounder.Reach reach = each.memo(EnsembleBounder.Reach.class);
        return each.hasPoint && reach != null ? trim(each, reach) : 0;
    }

    private double trim(Subproblem each, EnsembleBounder.Reach reach) {
        Bounds bounds = each.bounds;
        Cells box = reach.cells();
        Cells trimmed = ensembles.cells(bounds);
        Row minorant = each.minorant.row();
        double least = bounds.least(minorant);
        double slack = Double.isFinite(least) ? bounds.cutoff - least : Double.POSITIVE_INFINITY;
        scores.clear(box);
        costs.clear(axes, box);
        for (int k = 0; k < minorant.size(); k++) {
            addTerm(minorant.values()[k], minorant.columns()[k], box, bounds);
        }
        LiveLeaves[] sides = reach.sides().clone();
        double work = 100.0 * axes.length + 16 * box.count(axes);
        double spread = 0;
        boolean open = false;
        for (int s = 0; s < sides.length && !bounds.empty; s++) {
            LeafTable table = sides[s].table();
            if (sides[s].trees() > 0) {
                work += 18 * sides[s].leaves().length + 12 * box.count(table.own);
                double weight = Math.max(0, table.sign * minorant.weightOf(table.column));
                sides[s] = addTrees(weight, sides[s], slack, bounds, box, trimmed);
                spread += weight * table.spread;
                open |= sides[s].trees() > 0;
            }
        }
        double cost = costs.trim(axes, slack, trimmed);
        bounds.empty |= cost == Double.POSITIVE_INFINITY;
        each.prove(least + cost);
        if (each.isRuledOut()) {
            return work;
        }
        each.remember(new EnsembleBounder.Reach(box, sides));
        for (int a : axes) {

            if (trimmed.first()[a] > box.first()[a] || trimmed.last()[a] < box.last()[a]) {
                each.impose(ensembles.cut(a, trimmed.first()[a], trimmed.last()[a]));
            }
        }
        if (open) {
            // The cells' costs hold these functions exactly, so their relaxations lose nothing.
            Row losses = each.minorant.losses();
            Arrays.setAll(
                    losses.values(),
                    k -> ensembles.functions.containsKey(losses.columns()[k]) ? 0 : losses.values()[k]);
            scores.add(costs, axes, trimmed, Double.isFinite(slack) ? slack : spread);
            each.propose(scores.choose(trimmed, each.gap()));
        }
        return work;
    }

    /** Where it depends on one axis alone. */
    private void addTerm(double weight, int column, Cells box, Bounds bounds) {
        Ensembles.AxisFunction function = ensembles.functions.get(column);
        double end = weight > 0 ? bounds.lower(column) : bounds.upper(column);
        if (function != null && Double.isFinite(end)) {
            int a = function.axis();
            double[] values =
                    weight > 0 ? function.ranges().lower() : function.ranges().upper();
            for (int cell = box.first()[a], last = box.last()[a]; cell <= last; cell++) {
                double cost = Math.max(0, weight * (values[cell] - end));
                costs.whole[a][cell] += cost;
                costs.parts[a][cell] += cost;
            }
        }
    }

    /** An output has room under its own range, which constraints may have narrowed, and under the cutoff by its weight. */
    private LiveLeaves addTrees(double weight, LiveLeaves live, double slack, Bounds bounds, Cells box, Cells trimmed) {
        LeafTable table = live.table();
        double floor = table.sign > 0 ? bounds.lower(table.column) : -bounds.upper(table.column);
        double ceiling = table.sign > 0 ? bounds.upper(table.column) : -bounds.lower(table.column);
        double rounding = Tolerances.ROUNDING * (Math.abs(live.least()) + table.spread);
        double room = Math.max(0, ceiling - live.least()) + rounding;
        // The minorant counts the output from its floor, which may lie above the least leaves.
        double lift = Math.max(0, floor - live.least()) + rounding;
        LiveLeaves left = leaves.find(live, box, room, trimmed);
        left.narrow(bounds);

        for (int a : table.own) {
            for (int cell = box.first()[a], last = box.last()[a]; weight > 0 && cell <= last; cell++) {
                double whole = leaves.costs.whole[a][cell] - lift;
                double part = leaves.costs.parts[a][cell] - lift;
                costs.whole[a][cell] += whole > 0 ? weight * whole : 0;
                costs.parts[a][cell] += part > 0 ? weight * part : 0;
            }
        }
        if (weight * room < 0.99 * slack) {
            bounds.empty |= leaves.costs.trim(table.own, room, trimmed) == Double.POSITIVE_INFINITY;
            scores.add(leaves.costs, table.own, trimmed, room);
        }
        return left;
    }
}
