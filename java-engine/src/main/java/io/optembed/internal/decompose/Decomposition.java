package io.optembed.internal.decompose;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.rewrite.Lowering;
import io.optembed.internal.run.Run;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds a problem's blocks and solves them apart, where it has several. */
public final class Decomposition {
    /** The statistic of a tying constraint's price is this and the constraint's name. */
    static final String PRICE = "price_";

    /** The statistics that add up over the blocks. */
    public static final List<String> COUNTS = List.of("binaries", "iterations", "nodes");

    /** Nodes times blocks, for a start. The fewer the blocks, the more is in doubt after the first node. */
    private static final int START_VISITS = 1000;

    /** A total over rows that another has joined shows only once that one is gone. */
    private static final int MOST_TRIES = 5;

    private Decomposition() {}

    public static Findings solve(Problem problem, Accuracy accuracy, BlockSolver solver, Run run) {
        BlockStructure structure = structureOf(problem, run);
        if (structure == null) {
            return Findings.NONE;
        }
        List<ProblemBlock> components = structure.components();
        if (isWorthIt(structure, components)) {
            run.note("blocks", components.size());
            return new IndependentBlocks(structure, components, solver, run).solve(accuracy);
        }
        Coupling coupling = couplingOf(structure, solver, run);
        return coupling == null
                ? Findings.NONE
                : new BranchAndPrice(coupling, accuracy).solve().cutTo(problem.inputs().size);
    }

    /** Inputs for a local solver to start from, if the problem is blocks with a few ties. No block is searched for it. */
    public static double @Nullable [] start(Problem problem, double gap, Run run) {
        BlockStructure structure = structureOf(problem, run);
        // Its bounds are no proofs, so they stay out of the solve's history.
        Run inner = run.quiet(run.secondsLeft(), run.threads());
        Coupling coupling = structure == null ? null : couplingOf(structure, null, inner);
        if (coupling == null || coupling.ties.count == 0) {
            return null;
        }
        Accuracy accuracy = new Accuracy(gap, 0, 1 + START_VISITS / coupling.blocks.size());
        double[] start = new BranchAndPrice(coupling, accuracy)
                .solve()
                .cutTo(problem.inputs().size)
                .inputs();
        inner.stats().forEach(run::note);
        return start;
    }

    private static @Nullable BlockStructure structureOf(Problem problem, Run run) {
        if (problem.inputs().size < 2
                || problem.find(operation -> !operation.isAffine()).isEmpty()) {
            return null;
        }
        try {
            BlockStructure structure = new BlockStructure(Elements.of(problem, run), new int[0]);
            return structure.isContradictory() ? null : structure;
        } catch (Run.Stopped stopped) {
            return null;
        }
    }

    /** Its problem may have totals for inputs, after those of the given one. */
    private static @Nullable Coupling couplingOf(BlockStructure given, @Nullable BlockSolver solver, Run run) {
        BlockStructure structure = given;
        for (int tries = 0; structure != null && tries < MOST_TRIES; tries++) {
            Coupling coupling = tied(structure, solver, run);
            Problem separated = coupling != null || run.stopped() ? null : Totals.separate(structure);
            if (separated == null) {
                return coupling;
            }
            structure = structureOf(separated, run);
        }
        return null;
    }

    private static @Nullable Coupling tied(BlockStructure given, @Nullable BlockSolver solver, Run run) {
        if (!given.isBoxed() || run.stopped()) {
            return null;
        }
        BlockStructure structure = given;
        Ties ties = Ties.of(structure);
        int[] shared = ties == null ? SharedInputs.find(structure) : new int[0];
        if (shared.length > 0) {
            try {
                structure = new BlockStructure(given.elements, shared);
            } catch (Run.Stopped stopped) {
                return null;
            }
            ties = Ties.of(structure);
        }
        Coupling coupling = ties == null || run.stopped() ? null : new Coupling(structure, ties, solver, run);
        return coupling != null && coupling.isPromising() && isWorthIt(structure, coupling.blocks) ? coupling : null;
    }

    /** A linear program stays whole, which is faster and gives its duals. */
    private static boolean isWorthIt(BlockStructure structure, List<ProblemBlock> blocks) {
        return blocks.stream().filter(ProblemBlock::isHard).count() > 1
                && !blocks.stream().allMatch(block -> isLinear(new Slice(structure.elements, block)));
    }

    private static boolean isLinear(Slice slice) {
        Bounds bounds = new Bounds(slice.flat(Box.of(slice.terms.size, 0, 0)));
        IntervalPropagation.forward(bounds);
        return Lowering.isLinear(bounds);
    }
}
