package io.optembed.internal.local;

import io.optembed.internal.expression.Values;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Seeks good starts: it samples the box, takes steps of Adam from the best samples, all as one batch, and goes on with
 * the best of those. Constraints enter through the {@link Merit}. Each separate group of columns is ranked by itself, so
 * every row of a batch keeps its own best points. It is seeded, and its effort is counted in evaluations. Integers are
 * relaxed, and every other operation needs a derivative.
 */
public final class BatchSearch {
    private static final int FIRST_STEPS = 16;
    private static final int LAST_STEPS = 32;

    /** With more columns than this, samples say little, and steps must be long enough to reach any corner. */
    private static final int MANY_COLUMNS = 32;

    /** The length of the last step, as a share of the box. */
    private static final double SHORTEST = 2e-3;

    /** Points are alike if no column differs by more than this share of the box. */
    private static final double ALIKE = 0.04;

    /** On the way from a start to a solution. They lie closest at the start, whose own basin may be narrow. */
    private static final int WAYPOINTS = 8;

    /** The share of the samples that lie on each face, where optima often are. */
    private static final double ON_FACE = 0.06;

    /**
     * A point that a descent has reached.
     *
     * @param x the columns of {@link Problem#inputs}; those of a variable with a guide are zero
     * @param multipliers for each limited row, as its {@link Merit} has estimated
     * @param merits for each group, its {@link Merit}
     */
    public record Start(double[] x, double[] multipliers, double[] merits) {}

    private final Landscape landscape;
    private final Run run;
    private final Box bounds;
    private final Box box;
    private final int[][] columnsOf;
    private final int[][] rowsOf;
    private final int evaluations;
    private final List<Start> samples = new ArrayList<>();
    private final List<Start> given = new ArrayList<>();
    private final Merit merit;

    /** For each group, the best columns seen that meet its constraints, and its objective there. */
    private final Start feasible;

    /**
     * Draws the samples.
     *
     * @param within holds every point; its first columns are those of {@link Problem#inputs}
     * @param starts points to descend from besides the best samples
     * @param centre where a column that lacks a bound is sampled around
     * @param evaluations about how many values with gradients the search may take
     */
    public BatchSearch(
            Landscape landscape,
            Box within,
            List<double[]> starts,
            double[] centre,
            int evaluations,
            long seed,
            Run run) {
        this.landscape = landscape;
        this.run = run;
        this.evaluations = evaluations;
        bounds = landscape.columns.bounds.copy();
        for (int j = 0; j < bounds.size(); j++) {
            bounds.set(j, bounds.clip(j, within.lower()[j]), bounds.clip(j, within.upper()[j]));
        }
        box = sampled(bounds, centre);
        columnsOf = members(landscape.groups.ofColumn);
        rowsOf = members(landscape.groups.ofRow);
        feasible = walker(inside(centre));
        Arrays.fill(feasible.merits, Double.POSITIVE_INFINITY);
        starts.forEach(start -> given.add(walker(inside(start))));
        double[][] points = latinHypercube(Math.max(16, hasManyColumns() ? evaluations / 16 : evaluations / 2), seed);
        double[][] outputs = outputs(points);
        run.count("samples", points.length);
        merit = new Merit(landscape, outputs);
        double[] slopes = new double[landscape.outputs.size];
        for (int k = 0; k < points.length && !run.stopped(); k++) {
            Start walker = walker(points[k]);
            merit.evaluate(outputs[k], new double[landscape.range.size()], walker.merits, slopes);
            noteFeasible(points[k], outputs[k]);
            samples.add(walker);
        }
    }

    /** That many points, the best first, and unlike one another as far as such were found. None if the run stops. */
    public List<Start> best(int count) {
        if (run.stopped()) {
            return List.of();
        }
        int walkers = Math.max(Math.max(4, count), evaluations / (2 * FIRST_STEPS));
        // Steps begin at half the distance between samples, so that a narrow basin is not jumped over.
        double longest = Math.min(0.12, 0.5 * Math.pow(samples.size(), -1.0 / Math.max(1, landscape.mostColumns())));
        List<Start> first = descend(
                Stream.concat(given.stream(), select(samples, walkers).stream()).toList(),
                FIRST_STEPS,
                hasManyColumns() ? 0.4 : Math.max(longest, 0.01),
                hasManyColumns() ? 0.05 : 0.01);
        List<Start> last = descend(
                select(first, Math.max(count, Math.max(3, walkers / 4))),
                LAST_STEPS,
                hasManyColumns() ? 0.1 : 0.02,
                SHORTEST);
        return run.stopped() ? List.of() : select(last, count);
    }

    /** The best point seen on the way that meets every inequality, which the points of {@link #best} only nearly do. */
    public double @Nullable [] feasible() {
        return Arrays.stream(feasible.merits).allMatch(Double::isFinite) ? feasible.x.clone() : null;
    }

    private void noteFeasible(double[] x, double[] outputs) {
        for (int g = 0; g < rowsOf.length; g++) {
            double objective = merit.objective(outputs, g);
            if (objective < feasible.merits[g] && merit.meets(outputs, rowsOf[g])) {
                feasible.merits[g] = objective;
                copy(x, feasible.x, g);
            }
        }
    }

    private boolean hasManyColumns() {
        return Arrays.stream(columnsOf).anyMatch(columns -> columns.length > MANY_COLUMNS);
    }

    /** Each group's objective at a point, in the units of the merits. */
    double[] objectives(double[] x) {
        double[] outputs = new Values(landscape.tape).at(columns -> x).of(landscape.outputs);
        return IntStream.range(0, columnsOf.length)
                .mapToDouble(g -> merit.objective(outputs, g))
                .toArray();
    }

    /** For each group, whether the merit falls all the way from a start to another point, which puts the two in one basin. */
    boolean[] fallsTo(Start start, double[] end) {
        double[][] points = new double[WAYPOINTS + 1][end.length];
        for (int k = 0; k <= WAYPOINTS; k++) {
            double share = (double) k * k / (WAYPOINTS * WAYPOINTS);
            Arrays.setAll(points[k], j -> start.x[j] + share * (end[j] - start.x[j]));
        }
        boolean[] falls = new boolean[columnsOf.length];
        Arrays.fill(falls, true);
        double[] before = null;
        for (double[] outputs : outputs(points)) {
            double[] merits = new double[falls.length];
            merit.evaluate(outputs, start.multipliers.clone(), merits, new double[outputs.length]);
            for (int g = 0; g < falls.length && before != null; g++) {
                falls[g] &= merits[g] < before[g];
            }
            before = merits;
        }
        return falls;
    }

    /** The points that are alike to this one. */
    Box near(double[] x) {
        Box near = Box.unbounded(x.length);
        for (int j = 0; j < x.length; j++) {
            if (box.width(j) > 0) {
                near.set(j, x[j] - ALIKE * box.width(j), x[j] + ALIKE * box.width(j));
            }
        }
        return near;
    }

    boolean areAlike(double[] a, double[] b, int group) {
        for (int j : columnsOf[group]) {
            if (Math.abs(a[j] - b[j]) > ALIKE * box.width(j)) {
                return false;
            }
        }
        return true;
    }

    void copy(double[] from, double[] to, int group) {
        for (int j : columnsOf[group]) {
            to[j] = from[j];
        }
    }

    private double[][] outputs(double[][] points) {
        double[][] outputs = new double[points.length][landscape.outputs.size];
        new PointBatch(landscape, points.length)
                .evaluate(points, (k, values, weights) -> outputs[k] = values.clone(), null, run);
        return outputs;
    }

    private static Box sampled(Box bounds, double[] centre) {
        Box box = bounds.copy();
        for (int j = 0; j < box.size(); j++) {
            if (!(box.width(j) < 1e15)) {
                double radius = 4 * Math.max(1, Math.abs(centre[j]));
                box.set(j, bounds.clip(j, centre[j] - radius), bounds.clip(j, centre[j] + radius));
            }
        }
        return box;
    }

    /** Each column takes one value from each of {@code count} equal strips, in an order of its own. */
    private double[][] latinHypercube(int count, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        double[][] points = new double[count][box.size()];
        for (int j = 0; j < box.size(); j++) {
            for (int k = 0; k < count; k++) {
                double share = ((k + random.nextDouble()) / count - ON_FACE) / (1 - 2 * ON_FACE);
                int other = random.nextInt(k + 1);
                points[k][j] = points[other][j];
                points[other][j] = inside(box, j, box.lower()[j] + share * box.width(j));
            }
        }
        return points;
    }

    private double[] inside(double[] x) {
        return IntStream.range(0, box.size())
                .mapToDouble(j -> inside(bounds, j, x[j]))
                .toArray();
    }

    /** Just off the bounds, on which a logarithm or a root has no slope. */
    private double inside(Box bounds, int j, double value) {
        double margin = 1e-6 * box.width(j);
        return Math.max(bounds.lower()[j] + margin, Math.min(bounds.upper()[j] - margin, value));
    }

    /** New walkers, of which the first has each group's best columns, and so on. Those alike to a better one come last. */
    private List<Start> select(List<Start> from, int wanted) {
        int count = Math.min(wanted, from.size());
        List<Start> selected = Stream.generate(() -> walker(from.get(0).x.clone()))
                .limit(count)
                .toList();
        for (int g = 0; g < columnsOf.length; g++) {
            int group = g;
            List<Start> ranked = new ArrayList<>(from);
            ranked.sort(Comparator.comparingDouble(walker -> walker.merits[group]));
            List<Start> taken = new ArrayList<>();
            List<Start> passed = new ArrayList<>();
            for (int k = 0; k < ranked.size() && taken.size() < count; k++) {
                Start next = ranked.get(k);
                (isNew(next, taken, group) ? taken : passed).add(next);
            }
            taken.addAll(passed);
            for (int k = 0; k < count; k++) {
                Start to = selected.get(k);
                copy(taken.get(k).x, to.x, g);
                to.merits[g] = taken.get(k).merits[g];
                for (int i : rowsOf[g]) {
                    to.multipliers[i] = taken.get(k).multipliers[i];
                }
            }
        }
        return selected;
    }

    private boolean isNew(Start walker, List<Start> others, int group) {
        for (Start other : others) {
            if (areAlike(walker.x, other.x, group)) {
                return false;
            }
        }
        return walker.merits[group] < Double.POSITIVE_INFINITY;
    }

    /** Steps shrink evenly from {@code longest} to {@code shortest}. One that leaves the domain is half taken back. */
    private List<Start> descend(List<Start> walkers, int steps, double longest, double shortest) {
        int count = walkers.size();
        PointBatch batch = new PointBatch(landscape, count);
        double[][] points = walkers.stream().map(Start::x).toArray(double[][]::new);
        double[][] before = walkers.stream().map(w -> w.x.clone()).toArray(double[][]::new);
        double[][] gradients = new double[count][box.size()];
        double[][] means = new double[count][box.size()];
        double[][] squares = new double[count][box.size()];
        PointBatch.Weighting weighting = (k, outputs, slopes) -> {
            noteFeasible(points[k], outputs);
            merit.evaluate(outputs, walkers.get(k).multipliers, walkers.get(k).merits, slopes);
        };
        for (int step = 1; step <= steps && batch.evaluate(points, weighting, gradients, run); step++) {
            double length = longest * Math.pow(shortest / longest, (step - 1.0) / steps);
            double unbiased = length * Math.sqrt(1 - Math.pow(0.9, step)) / (1 - Math.pow(0.6, step));
            for (int k = 0; k < count; k++) {
                for (int j = 0; j < box.size(); j++) {
                    int group = landscape.groups.ofColumn[j];
                    double slope = gradients[k][j] * box.width(j);
                    if (group < 0 || !Double.isFinite(slope * slope + walkers.get(k).merits[group])) {
                        points[k][j] = (points[k][j] + before[k][j]) / 2;
                        continue;
                    }
                    means[k][j] += 0.4 * (slope - means[k][j]);
                    squares[k][j] += 0.1 * (slope * slope - squares[k][j]);
                    double move = unbiased * means[k][j] / (Math.sqrt(squares[k][j]) + 1e-100);
                    before[k][j] = points[k][j];
                    points[k][j] = inside(bounds, j, points[k][j] - move * box.width(j));
                }
            }
        }
        batch.evaluate(points, weighting, null, run);
        return walkers;
    }

    private Start walker(double[] x) {
        return new Start(x, new double[landscape.range.size()], new double[columnsOf.length]);
    }

    /** For each group, the indices that belong to it. */
    private int[][] members(int[] groupOf) {
        List<IntStream.Builder> lists = Stream.generate(IntStream::builder)
                .limit(landscape.groups.count)
                .toList();
        for (int i = 0; i < groupOf.length; i++) {
            if (groupOf[i] >= 0) {
                lists.get(groupOf[i]).add(i);
            }
        }
        return lists.stream().map(list -> list.build().toArray()).toArray(int[][]::new);
    }
}
