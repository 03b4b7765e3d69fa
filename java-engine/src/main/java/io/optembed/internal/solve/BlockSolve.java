package io.optembed.internal.solve;

import io.optembed.Status;
import io.optembed.Tightening;
import io.optembed.internal.decompose.Accuracy;
import io.optembed.internal.decompose.BlockSolver;
import io.optembed.internal.decompose.Decomposition;
import io.optembed.internal.decompose.Findings;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Check;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.run.Run;
import io.optembed.internal.solver.ProgramSolver;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A global solve that goes block by block where it can, and hands what is left to a solve of the whole. With no
 * solver, the search goes on to the end. */
record BlockSolve(String name, @Nullable ProgramSolver solver, Map<String, Object> options) implements BlockSolver {
    @Override
    public Answer solve(Problem problem, double gap, Run run) {
        Decomposition.COUNTS.forEach(stat -> run.count(stat, 0));
        SearchOptions own = SearchOptions.of(options);
        Accuracy accuracy = new Accuracy(gap, own.absoluteGap(), own.nodes());
        BlockSolver parts = new BlockSolve(name, solver, SearchOptions.forPart(options));
        Findings found = problem.tightening() == Tightening.AUTO
                ? run.stage("blocks", () -> Decomposition.solve(problem, accuracy, parts, run))
                : Findings.NONE;
        if (found.bound() == Double.POSITIVE_INFINITY) {
            return answer(Status.INFEASIBLE, null, found);
        }
        double[] inputs = found.inputs();
        Check check = inputs == null ? null : run.stage("check", () -> Check.ofInputs(problem, inputs));
        if (check != null && check.isFeasible()) {
            if (check.objective - found.bound() <= found.allowance()) {
                return answer(Status.OPTIMAL, check.point, found);
            }
            if (run.stopped()) {
                return answer(run.stopStatus(), check.point, found);
            }
        }
        // Even to set up a solve of the whole takes long where there are many blocks.
        return run.stopped() ? answer(run.stopStatus(), null, found) : whole(problem, gap, found, run);
    }

    @Override
    public Answer whole(Problem problem, double gap, Run run) {
        return whole(problem, gap, Findings.NONE, run);
    }

    private Answer whole(Problem problem, double gap, Findings found, Run run) {
        try {
            return new GlobalSolve(problem, name, solver, gap, options, run).solve(found);
        } catch (Run.Stopped stopped) {
            return answer(run.stopStatus(), null, found);
        }
    }

    private Answer answer(Status status, @Nullable Point point, Findings found) {
        return new Answer(status, name, point, Map.of(), found.bound(), List.of());
    }
}
