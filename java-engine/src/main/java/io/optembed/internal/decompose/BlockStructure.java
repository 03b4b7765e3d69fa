package io.optembed.internal.decompose;

import io.optembed.internal.expression.Operation;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Which inputs belong together. Inputs are in one block if they meet in an operation that is not affine. The objective
 * and each constraint are then a sum of elements that each depend on one block; a constraint that spans several either
 * joins them or stays as a tie between them.
 */
final class BlockStructure {
    private static final int CONSTANT = -1;
    private static final int MIXED = -2;

    final Elements elements;

    /** Inputs that join nothing: each block has a copy of them. */
    final int[] shared;

    /** For each step, how many times it has joined two blocks. */
    final int[] joins;

    final Row objective;
    final List<Flat.Requirement> requirements;

    /** For each element, an input of its block; or the number after the inputs, if it depends on shared ones only. */
    private final int[] owner;

    private final int common;
    private final DisjointSets blocks;
    private final int[] weights;
    /** The elements that something other than a sum depends on. */
    private final BitSet joining = new BitSet();

    BlockStructure(Elements elements, int[] shared) {
        this.elements = elements;
        this.shared = shared;
        common = elements.inputs.size;
        owner = new int[elements.size];
        blocks = new DisjointSets(common + 1);
        weights = new int[common + 1];
        joins = new int[elements.tape.size()];
        int goal = elements.of(elements.problem.objective(), 0);
        findOwners(goal);
        IntPredicate mixed = element -> owner[element] == MIXED;
        objective = elements.expand(goal, mixed);
        requirements = elements.requirements.stream()
                .map(each -> elements.expand(each, mixed))
                .toList();
    }

    /** The name of one constraint, such as {@code budget[2]}. */
    static String name(Flat.Requirement requirement) {
        return Objects.requireNonNull(requirement.condition()).name(requirement.element());
    }

    /** Whether the bounds or the constant constraints already rule out every point. */
    boolean isContradictory() {
        return IntStream.range(0, common).anyMatch(input -> elements.box.width(input) < 0)
                || requirements.stream()
                        .anyMatch(each -> each.row().size() == 0
                                && !Candidates.holds(each.row().constant(), each.lower(), each.upper()));
    }

    /** Whether every input of a predictor has both bounds. If not, only the whole problem can tell what bounds it. */
    boolean isBoxed() {
        return IntStream.range(0, common)
                .allMatch(input -> !joining.get(input) || Double.isFinite(elements.box.width(input)));
    }

    /** The blocks that share nothing at all. Those that are not hard are put together. */
    List<ProblemBlock> components() {
        DisjointSets sets = joined(requirements);
        int[] total = weightsOf(sets);
        int[] easy = IntStream.range(0, common)
                .filter(input -> total[sets.find(input)] < ProblemBlock.HARD)
                .toArray();
        Arrays.stream(easy).forEach(input -> sets.join(easy[0], input));
        return split(sets, List.of());
    }

    /** The blocks that are left when all constraints but the ties join what they span. */
    List<ProblemBlock> split(List<Flat.Requirement> ties) {
        Set<Flat.Requirement> apart = new HashSet<>(ties);
        return split(
                joined(requirements.stream()
                        .filter(each -> !apart.contains(each))
                        .toList()),
                ties);
    }

    /** The blocks when the given constraints join what they span. */
    DisjointSets joined(List<Flat.Requirement> constraints) {
        DisjointSets sets = new DisjointSets(blocks);
        for (Flat.Requirement requirement : constraints) {
            int[] spanned = spanned(requirement.row(), sets);
            for (int block : spanned) {
                if (block != common) {
                    sets.join(spanned[0], block);
                }
            }
        }
        return sets;
    }

    /** The blocks that a row has a part in, ascending. */
    int[] spanned(Row row, DisjointSets sets) {
        return Arrays.stream(row.columns())
                .map(element -> sets.find(owner[element]))
                .sorted()
                .distinct()
                .toArray();
    }

    /** The weight of each block, at the input that stands for it. */
    int[] weightsOf(DisjointSets sets) {
        int[] total = new int[common + 1];
        for (int input = 0; input <= common; input++) {
            total[sets.find(input)] += weights[input];
        }
        return total;
    }

    private List<ProblemBlock> split(DisjointSets sets, List<Flat.Requirement> ties) {
        Map<Integer, Builder> builders = new TreeMap<>();
        IntFunction<Builder> at = input -> builders.computeIfAbsent(sets.find(input), unused -> new Builder());
        for (int input = 0; input < common; input++) {
            if (owner[input] != CONSTANT) {
                Builder builder = at.apply(owner[input]);
                if (owner[input] != common) {
                    builder.inputs.add(input);
                }
            }
        }
        Set<Flat.Requirement> apart = new HashSet<>(ties);
        for (Flat.Requirement requirement : requirements) {
            if (requirement.row().size() > 0 && !apart.contains(requirement)) {
                at.apply(spanned(requirement.row(), sets)[0]).requirements.add(requirement);
            }
        }
        share(objective, sets).forEach((block, part) -> at.apply(block).terms.set(0, part));
        for (int t = 0; t < ties.size(); t++) {
            for (Map.Entry<Integer, Row> part : share(ties.get(t).row(), sets).entrySet()) {
                at.apply(part.getKey()).ties.add(t);
                at.apply(part.getKey()).terms.add(part.getValue());
            }
        }
        int[] total = weightsOf(sets);
        return builders.entrySet().stream()
                .map(entry -> entry.getValue().build(shared, total[entry.getKey()]))
                .toList();
    }

    /** Each block's part of a row, without the constant. */
    private Map<Integer, Row> share(Row row, DisjointSets sets) {
        Map<Integer, Row> parts = new HashMap<>();
        IntStream.range(0, row.size())
                .boxed()
                .collect(Collectors.groupingBy(k -> sets.find(owner[row.columns()[k]])))
                .forEach((block, own) -> parts.put(
                        block,
                        new Row(
                                own.stream().mapToInt(k -> row.columns()[k]).toArray(),
                                own.stream().mapToDouble(k -> row.values()[k]).toArray(),
                                0)));
        return parts;
    }

    private void findOwners(int goal) {
        BitSet needed = new BitSet();
        needed.set(goal);
        elements.requirements.forEach(each -> needed.set(each.row().columns()[0]));
        for (int k = elements.computing.length - 1; k >= 0; k--) {
            markArguments(elements.computing[k], needed);
        }
        Arrays.setAll(owner, element -> element < common && !elements.isConstant(element) ? element : CONSTANT);
        Arrays.stream(shared).forEach(input -> owner[input] = common);
        int[] joined = joining.get(0, common).stream()
                .filter(input -> owner[input] != CONSTANT)
                .toArray();
        int fewest = blocks.count() - joined.length + 1;
        joining.stream().filter(element -> element >= common).forEach(element -> {
            if (blocks.count() > fewest || shared.length > 0) {
                findOwner(element, true);
            } else if (!elements.isConstant(element)) { // Nothing is left to join, as early on in a single network.
                own(elements.stepOf(element), element, joined[0]);
            }
        });
        needed.andNot(joining);
        needed.stream().filter(element -> element >= common).forEach(element -> findOwner(element, false));
    }

    private void markArguments(int step, BitSet needed) {
        int[] sources = elements.tape.inputs[step];
        int size = elements.end(step) - elements.first(step);
        int samples = elements.dependence(step) instanceof Matrix.Blocks blocks ? size / blocks.height() : 1;
        int height = size / samples;
        for (int sample = 0; sample < samples; sample++) {
            int width = sources.length == 1 ? elements.tape.nodes[sources[0]].size / samples : elements.size + 1;
            int from = sources.length == 1 ? elements.first(sources[0]) + sample * width : 0;
            markArguments(step, elements.first(step) + sample * height, height, from, from + width, needed);
        }
    }

    /** Of some elements of a step, whose arguments all lie from {@code from} to before {@code end}. */
    private void markArguments(int step, int first, int count, int from, int end, BitSet needed) {
        int unmarked = from;
        for (int element = first; element < first + count; element++) {
            elements.pass(element);
            if (!needed.get(element)) {
                continue;
            }
            boolean unites = joining.get(element) || !elements.tape.operations[step].isAffine();
            if (unites) {
                joining.set(element);
            }
            // The first outputs of a layer, or of a convolution at one place, mostly mark all that it reads.
            unmarked = unmarked < end ? joining.nextClearBit(unmarked) : end;
            if (unmarked < end) {
                elements.forEachArgument(step, element, (argument, weight) -> {
                    needed.set(argument);
                    if (unites) {
                        joining.set(argument);
                    }
                });
            }
        }
    }

    private void findOwner(int element, boolean unites) {
        elements.pass(element);
        int step = elements.stepOf(element);
        int before = blocks.count();
        elements.forEachArgument(
                step, element, (argument, weight) -> owner[element] = meet(owner[element], owner[argument], unites));
        joins[step] += before - blocks.count();
        own(step, element, owner[element]);
    }

    private void own(int step, int element, int input) {
        owner[element] = input;
        Operation operation = elements.tape.operations[step];
        if (input >= 0 && !operation.isAffine()) {
            weights[input] += operation.isPiecewiseLinear() && !operation.isDiscrete() ? 1 : ProblemBlock.HARD;
        }
    }

    private int meet(int one, int other, boolean unites) {
        if (one == MIXED || other == MIXED) {
            return MIXED;
        }
        if (one == CONSTANT || other == CONSTANT) {
            return Math.max(one, other);
        }
        if (one == other || one == common || other == common) {
            return Math.min(one, other);
        }
        return unites ? blocks.join(one, other) : blocks.find(one) == blocks.find(other) ? one : MIXED;
    }

    private static final class Builder {
        final IntStream.Builder inputs = IntStream.builder();
        final List<Flat.Requirement> requirements = new ArrayList<>();
        final IntStream.Builder ties = IntStream.builder();
        final List<Row> terms = new ArrayList<>(List.of(Row.constant(0)));

        ProblemBlock build(int[] shared, int weight) {
            Arrays.stream(shared).forEach(inputs);
            return new ProblemBlock(
                    inputs.build().toArray(), requirements, ties.build().toArray(), terms, weight);
        }
    }
}
