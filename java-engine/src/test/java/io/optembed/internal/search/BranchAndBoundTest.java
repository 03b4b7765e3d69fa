package io.optembed.internal.search;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.DualAscent;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.solve.SearchSpace;
import io.optembed.predictor.LeakyReLU;
import io.optembed.predictor.ReLU;
import java.util.List;
import java.util.function.BiFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class BranchAndBoundTest {
    private static final double GAP = 1e-6;

    private record Result(Incumbent incumbent, double bound, long nodes, double work, long mostOpen) {}

    /** The reference has linear programs and signs alone, so it shares no ascent, tightening or input split with the others. */
    @Property(tries = 15, seed = "1")
    void everySetOfPluginsProvesTheSameOptimum(@ForAll long seed, @ForAll @IntRange(min = -1, max = 1) int leak) {
        Bounds root = RandomNetworks.constrained(seed, 6, 6, new LeakyReLU(leak < 0 ? -1 : leak * 0.2));
        Result reference = search(root, 1, Long.MAX_VALUE, BranchAndBoundTest::byLp);
        for (Result other : List.of(
                search(root, 1, Long.MAX_VALUE, BranchAndBoundTest::byAscent),
                search(root, 2, Long.MAX_VALUE, (wiring, run) -> new SearchSpace(root).plugins(run)))) {
            double optimum = reference.incumbent.objective();
            assertEquals(optimum, other.incumbent.objective(), 3 * GAP * (1 + Math.abs(optimum)));
            assertTrue(other.bound <= optimum + 1e-9 && other.bound >= optimum - 3 * GAP * (1 + Math.abs(optimum)));
        }
    }

    @Test
    void pastItsMemoryItGoesDepthFirst() {
        Bounds root = RandomNetworks.constrained(3, 8, 11, new ReLU());
        Result free = search(root, 1, Long.MAX_VALUE, BranchAndBoundTest::byLp);
        Result cramped = search(root, 1, 1, BranchAndBoundTest::byLp);
        assertEquals(free.incumbent.objective(), cramped.incumbent.objective(), 1e-5);
        assertTrue(cramped.mostOpen <= 2 * root.unstable().count(), () -> "open: " + cramped.mostOpen);
        assertTrue(cramped.mostOpen < free.mostOpen, () -> "open: " + free.mostOpen);
    }

    @Test
    void threadsGiveTheSameAnswerEachTime() {
        Bounds root = RandomNetworks.constrained(4, 8, 11, new ReLU());
        Result first = search(root, 3, Long.MAX_VALUE, (wiring, run) -> new SearchSpace(root).plugins(run));
        Result second = search(root, 3, Long.MAX_VALUE, (wiring, run) -> new SearchSpace(root).plugins(run));
        assertTrue(first.work > 3 * Effort.ROUND, () -> "too short for threads: " + first.work);
        assertEquals(first.nodes, second.nodes);
        assertArrayEquals(first.incumbent.point(), second.incumbent.point());
    }

    private static Plugins byLp(Wiring wiring, Run run) {
        return new Plugins(List.of(List.of(new LpBounder(wiring, Effort.TABLEAU, run))), List.of(new ArgumentSplit()));
    }

    /** A linear program comes only where no sign is left to split. */
    private static Plugins byAscent(Wiring wiring, Run run) {
        DualAscent ascent = new DualAscent(wiring, run);
        LpBounder lp = new LpBounder(wiring, Effort.TABLEAU, run);
        Bounder last = new Bounder() {
            @Override
            public boolean suits(Subproblem each) {
                return each.split == null || each.minorant.losses().size() < 4;
            }

            @Override
            public double bound(List<Subproblem> batch) {
                return lp.bound(batch);
            }
        };
        return new Plugins(
                List.of(
                        List.of(new IntervalBounder(), new LinearBounder(wiring, run)),
                        List.of(new DualBounder(wiring, ascent, run), new InnerBounder(wiring, ascent)),
                        List.of(last)),
                List.of(new ArgumentSplit()));
    }

    private static Result search(Bounds root, int threads, long memory, BiFunction<Wiring, Run, Plugins> plugins) {
        Run run = Run.unlimited().inner(Double.POSITIVE_INFINITY, threads);
        Wiring wiring = new Wiring(root);
        Incumbent incumbent = new Incumbent(root.flat, GAP, run);
        try (Crew crew = new Crew(wiring, root, () -> plugins.apply(wiring, run), Long.MAX_VALUE, run)) {
            BranchAndBound tree = new BranchAndBound(Domain.of(Objective.of(root), root), crew, incumbent, memory);
            long mostOpen = 0;
            while (!tree.isFinished()) {
                tree.search(1e6);
                mostOpen = Math.max(mostOpen, tree.open().count());
            }
            return new Result(incumbent, tree.lowerBound(), crew.nodes(), crew.work(), mostOpen);
        }
    }
}
