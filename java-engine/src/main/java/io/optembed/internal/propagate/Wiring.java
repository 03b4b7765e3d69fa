package io.optembed.internal.propagate;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Numbers;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Stage;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Effort;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The arguments of a flat problem as dense blocks, for passes that multiply many vectors at once. Arguments that read the
 * same columns form a block: a dense layer of one sample, or all the filters of a convolution at one place.
 */
public final class Wiring {
    /** Adds {@code weights * columns}, row-major, to the slots. The last column is {@link #one}, so the last weights are constants. */
    record Bundle(int[] slots, int[] columns, double[] weights, double[] magnitudes) {}

    /** Some terms of an argument. */
    private record Part(int slot, int from, int to) {}

    private static final int LONG_ROW = 24;

    /** Splitting some of the inputs is of use only where they have this share of the effect of all. */
    private static final double DOMINANT = 0.7;

    public final Flat flat;

    /** The inputs that the forward pass carries a slope for, and that may be split: those that move the stages most. */
    public final int[] tracked;

    /** Whether they are all of the free inputs that stages depend on, and there are any. */
    final boolean tracksAll;

    /** The number of weights, which is the work of one vector's way through. */
    public final long weights;

    /** A slot past the problem's own, which stands for the number 1. */
    final int one;

    final Bundle[][] bundles;

    /** For each argument, its bundles among its stage's. */
    private final int[][] bundlesOf;

    private final int[][] arguments;
    private final int[] depth;

    public Wiring(Bounds bounds) {
        flat = bounds.flat;
        one = flat.slots;
        bundles = new Bundle[flat.stages.size()][];
        bundlesOf = new int[flat.slots][];
        Map<Numbers, double[][]> shared = new HashMap<>();
        depth = new int[bundles.length];
        arguments = new int[bundles.length][];
        BitSet free = new BitSet();
        long count = 0;
        for (Stage stage : flat.stages) {
            bundles[stage.index()] = bundle(stage, shared);
            arguments[stage.index()] = Arrays.stream(bundles[stage.index()])
                    .sorted(Comparator.comparingInt(bundle -> -bundle.slots.length))
                    .flatMapToInt(bundle -> Arrays.stream(bundle.slots))
                    .distinct()
                    .toArray();
            for (Bundle bundle : bundles[stage.index()]) {
                count += bundle.weights.length;
                for (int column : bundle.columns) {
                    if (column < flat.inputs.size) {
                        free.set(column, bounds.box.width(column) > 0);
                    } else if (column != one) {
                        depth[stage.index()] = Math.max(
                                depth[stage.index()], depth[flat.stageOf(column).index()] + 1);
                    }
                }
            }
        }
        weights = count;
        tracksAll = !free.isEmpty() && free.cardinality() <= Effort.TRACKED_INPUTS;
        tracked = tracksAll ? free.stream().toArray() : dominant(free, bounds.box);
    }

    /** Of too many inputs, those with the greatest range times weight. None, unless they outweigh the others by far. */
    private int[] dominant(BitSet free, Box box) {
        double[] reach = new double[flat.inputs.size];
        Arrays.stream(bundles).flatMap(Arrays::stream).forEach(bundle -> {
            int width = bundle.columns.length;
            for (int k = 0; k < width && bundle.columns[k] < reach.length; k++) {
                for (int place = k; place < bundle.magnitudes.length; place += width) {
                    reach[bundle.columns[k]] += bundle.magnitudes[place] * box.width(bundle.columns[k]);
                }
            }
        });
        int[] greatest = free.stream()
                .boxed()
                .sorted(Comparator.comparingDouble(j -> -reach[j]))
                .limit(Effort.TRACKED_INPUTS)
                .mapToInt(j -> j)
                .sorted()
                .toArray();
        double share = Arrays.stream(greatest).mapToDouble(j -> reach[j]).sum()
                / Arrays.stream(reach).sum();
        return share > DOMINANT ? greatest : new int[0];
    }

    /** The most relaxations that lie between a stage and the inputs. */
    public int depth(Stage stage) {
        return depth[stage.index()];
    }

    /** About the work of one lane of a pass. */
    public double passCost() {
        return 0.4 * (double) weights + 10.0 * flat.slots;
    }

    /** How many domains to bound at once: so many that products are wide, and so few that their vectors stay in the cache. */
    public int batchSize() {
        long size = Effort.CACHED_DOUBLES / (2L * flat.slots * (tracked.length + 2));
        return weights < 200 ? 1 : (int) Math.max(4, Math.min(size, 32));
    }

    /** The same where each domain has one lane, as far as a pass then stays short. */
    public int laneCount() {
        return weights < 200 ? 1 : (int) Math.max(4, Math.min(Effort.STEP / passCost(), 32));
    }

    /** A stage's arguments, bundle by bundle, so that those which depend on the same few columns lie side by side. */
    int[] arguments(Stage stage) {
        return arguments[stage.index()];
    }

    /** The bundles of a stage that hold any of some slots. */
    List<Bundle> bundles(Stage stage, BitSet slots) {
        BitSet found = new BitSet();
        int end = stage.endSlot();
        for (int slot = slots.nextSetBit(stage.firstSlot());
                slot >= 0 && slot < end;
                slot = slots.nextSetBit(slot + 1)) {
            for (int bundle : bundlesOf[slot]) {
                found.set(bundle);
            }
        }
        List<Bundle> chosen = new ArrayList<>();
        for (int b = found.nextSetBit(0); b >= 0; b = found.nextSetBit(b + 1)) {
            chosen.add(bundles[stage.index()][b]);
        }
        return chosen;
    }

    /** A long row that shares its columns with no other, as in a residual sum, is cut where their stage changes. */
    private Bundle[] bundle(Stage stage, Map<Numbers, double[][]> shared) {
        Map<IntBuffer, List<Part>> byColumns = new LinkedHashMap<>();
        for (int slot = stage.firstSlot(), end = stage.endSlot(); slot < end; slot++) {
            bundlesOf[slot] = new int[0];
            group(new Part(slot, 0, flat.argument(slot).size()), byColumns);
        }
        List<Part> alone = byColumns.values().stream()
                .filter(parts -> parts.size() == 1 && parts.get(0).to > LONG_ROW)
                .map(parts -> parts.get(0))
                .toList();
        byColumns.values().removeIf(parts -> parts.size() == 1 && parts.get(0).to > LONG_ROW);
        for (Part whole : alone) {
            int[] columns = flat.argument(whole.slot).columns();
            for (int from = 0, to = 1; to <= columns.length; to++) {
                if (to == columns.length || source(columns[to]) != source(columns[from])) {
                    group(new Part(whole.slot, from, to), byColumns);
                    from = to;
                }
            }
        }
        List<Bundle> found = new ArrayList<>();
        byColumns.forEach((key, parts) -> {
            for (Part part : parts) {
                int known = bundlesOf[part.slot].length;
                bundlesOf[part.slot] = Arrays.copyOf(bundlesOf[part.slot], known + 1);
                bundlesOf[part.slot][known] = found.size();
            }
            found.add(bundle(parts, shared));
        });
        return found.toArray(new Bundle[0]);
    }

    private int source(int column) {
        return column < flat.inputs.size ? -1 : flat.stageOf(column).index();
    }

    private void group(Part part, Map<IntBuffer, List<Part>> byColumns) {
        IntBuffer key = IntBuffer.wrap(flat.argument(part.slot).columns(), part.from, part.to - part.from);
        byColumns.computeIfAbsent(key, unused -> new ArrayList<>()).add(part);
    }

    /** Equal weights, such as a convolution's at each place, are stored once. */
    private Bundle bundle(List<Part> parts, Map<Numbers, double[][]> shared) {
        Part first = parts.get(0);
        int width = first.to - first.from + 1;
        int[] columns = Arrays.copyOfRange(flat.argument(first.slot).columns(), first.from, first.to + 1);
        columns[width - 1] = one;
        double[] values = new double[parts.size() * width];
        for (int r = 0; r < parts.size(); r++) {
            Part part = parts.get(r);
            Row row = flat.argument(part.slot);
            System.arraycopy(row.values(), part.from, values, r * width, width - 1);
            values[r * width + width - 1] = part.from == 0 ? row.constant() : 0;
        }
        double[][] both = shared.computeIfAbsent(new Numbers(values), unused ->
                new double[][] {values, Arrays.stream(values).map(Math::abs).toArray()});
        return new Bundle(parts.stream().mapToInt(Part::slot).toArray(), columns, both[0], both[1]);
    }
}
