package io.optembed.internal.solver.highs;

import static io.optembed.internal.solver.ProgramSolverSuite.INF;
import static io.optembed.internal.solver.ProgramSolverSuite.box;
import static io.optembed.internal.solver.ProgramSolverSuite.packing;
import static io.optembed.internal.solver.ProgramSolverSuite.row;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.SolveListener;
import io.optembed.internal.program.Program;
import io.optembed.internal.run.Run;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WarmLpTest {
    @Test
    void followsColdSolvesThroughEditsOnSeveralThreads() {
        IntStream.range(0, 4).parallel().forEach(seed -> {
            Random random = new Random(seed);
            Program relaxed = packing(20, 10, false, seed);
            try (WarmLp lp = new WarmLp(packing(20, 10, true, seed))) {
                for (int step = 0; step < 15; step++) {
                    relaxed.objective = row(random.doubles(20, -9, 9).toArray()).scaled(1, step);
                    if (step % 3 == 1) {
                        relaxed.upper()[step] = 0.3;
                        lp.setBounds(step, 0, 0.3);
                    } else if (step % 3 == 2) {
                        relaxed.add(relaxed.objective, step - 1, INF);
                        lp.addConstraint(relaxed.objective.scaled(2, 1), 2 * step - 1, INF);
                    }
                    double cold = new Highs()
                            .solve(relaxed, 0, Map.of(), Run.unlimited())
                            .bound();
                    assertEquals(cold, lp.minimize(relaxed.objective), 1e-6);
                    assertEquals(cold, relaxed.objective.at(lp.point()), 1e-6);
                }
                double[] duals =
                        new Highs().solve(relaxed, 0, Map.of(), Run.unlimited()).duals();
                for (int i = 0; i < 10; i++) {
                    assertEquals(duals[i], lp.duals()[i], 1e-6);
                }
                long before = lp.iterations();
                lp.minimize(relaxed.objective);
                assertTrue(before > 0);
                assertEquals(before, lp.iterations());
            }
        });
    }

    @Test
    void recoversFromUnboundedAndInfeasible() {
        Program program = box(2, 0, INF, false);
        program.add(row(1, -1), 1, INF);
        WarmLp lp = new WarmLp(program);
        assertEquals(-INF, lp.minimize(row(-1)));
        lp.setBounds(0, 0, 0.5);
        assertEquals(INF, lp.minimize(row(-1)));
        lp.setBounds(0, 3, 2);
        assertEquals(INF, lp.minimize(row(-1)));
        lp.setBounds(0, 0, 2);
        assertEquals(-2, lp.minimize(row(-1)), 1e-9);
        lp.minimize(row(8));
        assertEquals(8, lp.duals()[0], 1e-9);
        lp.close();
        assertThrows(IllegalStateException.class, () -> lp.minimize(row(1)));
    }

    @Test
    void aDroppedCoefficientNeverCutsOffAPoint() {
        Program program = box(1, -10, 10, false);
        program.addColumn(0, 1e12, false, Double.NaN);
        program.add(row(1, -1e-12), 0, 0);
        try (WarmLp lp = new WarmLp(program)) {
            assertEquals(-1, lp.minimize(row(-1)), 1e-9);
            lp.setBounds(0, 0.5, 10);
            assertTrue(lp.minimize(row(1)) <= 0.5);
        }
    }

    @Test
    void stopsWithItsRun() {
        Program program = packing(600, 400, false, 0);
        try (WarmLp lp = new WarmLp(program, new Run(0, false, new SolveListener() {}, 1))) {
            assertEquals(-INF, lp.minimize(program.objective));
        }
    }
}
