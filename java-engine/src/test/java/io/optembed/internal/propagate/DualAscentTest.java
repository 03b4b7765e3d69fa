package io.optembed.internal.propagate;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.Tightening;
import io.optembed.internal.expression.Values;
import io.optembed.internal.lp.Lp;
import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.RandomNetworks;
import io.optembed.predictor.LeakyReLU;
import io.optembed.predictor.ReLU;
import io.optembed.predictor.Tanh;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class DualAscentTest {
    /** Each lane has other signs imposed, so this also shows that lanes do not mix. */
    @Property(tries = 20, seed = "1")
    void itsBoundRisesTowardsTheLinearProgramsAndNeverPassesIt(@ForAll long seed) {
        Bounds root = RandomNetworks.constrained(seed, 40, 30, new ReLU());
        Wiring wiring = new Wiring(root);
        Run run = Run.unlimited();
        new Tightener(root, wiring, Tightening.AUTO, run).draw();
        Objective objective = Objective.of(root);
        int[] unstable = root.unstable().toArray();
        Random random = new Random(seed);
        List<Lagrangian> lanes = new ArrayList<>();
        for (int lane = 0; lane < 4; lane++) {
            RelaxedBounds domain = new RelaxedBounds(wiring, new Bounds(root));
            for (int k = 0; k < lane; k++) {
                int slot = unstable[random.nextInt(unstable.length)];
                domain.bounds.narrowExactly(slot, slot % 2 == 0 ? 0 : -1e9, slot % 2 == 0 ? 1e9 : 0);
                domain.bounds.imposed.set(slot);
            }
            root.flat.stages.forEach(domain::relax);
            lanes.add(new Lagrangian(
                    domain,
                    objective,
                    Multipliers.none(root.flat, objective.rows().size()),
                    Double.POSITIVE_INFINITY));
        }
        DualAscent ascent = new DualAscent(wiring, run);
        ascent.ascend(lanes, 30);
        for (int lane = 0; lane < lanes.size(); lane++) {
            RelaxedBounds domain = lanes.get(lane).domain;
            double found = domain.bounds.least(ascent.minorant(lane).row());
            double plain = domain.bounds.least(new LinearPropagation(wiring, 1, run)
                    .minorants(List.of(domain), d -> objective.terms())[0][0].row());
            Program program = LpRelaxation.of(domain, objective).program;
            try (Lp lp = Lp.of(program, run)) {
                double best = lp.minimize(program.objective, Double.POSITIVE_INFINITY);
                assertTrue(found <= best + 1e-7, () -> found + " is above " + best);
                assertTrue(best - found <= 0.2 * (best - plain), () -> found + " from " + plain + " to " + best);
            }
        }
    }

    @Property(tries = 10, seed = "1")
    void aGradientPassAgreesWithDifferences(@ForAll long seed, @ForAll boolean smooth) {
        Bounds root = RandomNetworks.constrained(seed, 5, 30, smooth ? new Tanh() : new LeakyReLU(0.1));
        GradientPass pass = new GradientPass(new Wiring(root), 6);
        double[] x = new Random(seed).doubles(5, -1, 1).toArray();
        for (int j = 0; j < x.length; j++) {
            Arrays.fill(pass.input(j), x[j]);
            pass.input(j)[j + 1] += 1e-7;
        }
        pass.evaluate();
        Row row = root.flat.objective;
        assertEquals(row.at(root.flat.evaluate(x, new Values(root.flat.tape))), pass.value(0, row), 1e-12);
        pass.add(0, 1, row);
        pass.differentiate();
        for (int j = 0; j < x.length; j++) {
            assertEquals((pass.value(j + 1, row) - pass.value(0, row)) / 1e-7, pass.derivative(j)[0], 1e-5);
        }
    }
}
