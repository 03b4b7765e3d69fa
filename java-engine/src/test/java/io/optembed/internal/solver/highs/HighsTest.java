package io.optembed.internal.solver.highs;

import io.optembed.internal.solver.ProgramSolver;
import io.optembed.internal.solver.ProgramSolverSuite;
import java.util.Map;

class HighsTest extends ProgramSolverSuite {
    @Override
    protected ProgramSolver solver() {
        return new Highs();
    }

    @Override
    protected Map<String, Object> nodeLimit() {
        return Map.of(
                "mip_max_nodes",
                1L,
                "presolve",
                false,
                "threads",
                2.0,
                "mip_abs_gap",
                0,
                "mip_heuristic_run_rins",
                false);
    }

    @Override
    protected Map<String, Object> badOptions() {
        return Map.of("gapp", 1, "mip_rel_gap", -1, "threads", 1.5, "presolve", "maybe", "time_limit", "soon");
    }
}
