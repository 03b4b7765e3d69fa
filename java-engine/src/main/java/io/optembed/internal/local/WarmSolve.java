package io.optembed.internal.local;

import io.optembed.HessianMode;
import io.optembed.Status;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Condition;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.run.Run;
import io.optembed.internal.solver.ipopt.Ipopt;
import java.util.Arrays;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Solves one problem again and again while its parameters and bounds change. It keeps the derivatives' sparsity and
 * buffers, and the last multipliers. It derives no bounds, so none can outlive a parameter's value. Where the free
 * variables are few, it solves in those alone, and tries {@link ActiveSetSqp} before Ipopt.
 */
public final class WarmSolve {
    /** A start that needs more iterations than this was not near, and one from inside the bounds does better. */
    private static final int PATIENCE = 100;

    /** Options that leave the method open. With any other, the user has asked for Ipopt's own steps. */
    private static final Pattern NEUTRAL = Pattern.compile("(.*_)?tol|sb|warm_start_.*|mu_init|max_iter|print_.*");

    private final Problem problem;
    private final KeptNlp full;
    private Map<Condition, double[]> duals;
    private @Nullable Small small;

    /** What the SQP method works on. The units were measured where the largest variable was of the size {@code scale}. */
    private static final class Small {
        final Condensation condensation;
        final KeptNlp kept;

        @Nullable
        Rescaled scaled;

        double scale;

        Small(Problem problem) {
            condensation = new Condensation(problem);
            kept = new KeptNlp(condensation.problem);
        }
    }

    /** {@code duals} are those of an earlier solve. */
    public WarmSolve(Problem problem, Map<Condition, double[]> duals) {
        this.problem = problem;
        this.duals = duals;
        full = new KeptNlp(problem);
        boolean exact = problem.hessian() != HessianMode.QUASI_NEWTON
                && problem.find(operation -> operation instanceof Oracle box
                                && (!box.traits().hasHessian() || box.traits().singlePrecision()))
                        .isEmpty();
        int rows =
                problem.requirements().stream().mapToInt(each -> each.node.size).sum();
        small = exact && problem.inputs().size + rows <= ActiveSetSqp.LARGEST ? new Small(problem) : null;
    }

    /** Solves from the free variables' starts. Null where that fails, or where kinks or tips have to be rounded off. */
    public @Nullable Answer solve(Map<String, Object> options, Run run) {
        IpoptRuns ipopt = new IpoptRuns(problem, options, run).withDefaults(Map.of("max_iter", PATIENCE));
        if (ipopt.hasKinkedGrayBox()) {
            return null;
        }
        Answer answer = small != null && allowSqp(options) ? condensed(small, options, run) : null;
        if (answer == null && (small == null || !allowSqp(options) || run.stopped())) {
            answer = asWritten(ipopt, options, run);
        }
        duals = answer == null || answer.duals().isEmpty() ? duals : answer.duals();
        return answer;
    }

    private static boolean allowSqp(Map<String, Object> options) {
        return options.keySet().stream().allMatch(NEUTRAL.asMatchPredicate())
                && !(options.get("print_level") instanceof Number level && level.intValue() > 0)
                && !(options.get("max_iter") instanceof Number most && most.intValue() < ActiveSetSqp.STEPS);
    }

    /** Where it finds that the problem does not suit, it drops {@link #small} for good. */
    private @Nullable Answer condensed(Small own, Map<String, Object> options, Run run) {
        KeptNlp.Setup setup = own.kept.setUp(own.condensation.into(duals), options, run);
        own.kept.last = null;
        if (setup == null) {
            return null;
        }
        SmoothNlp nlp = setup.nlp();
        double[] x = setup.from().x();
        double scale = Arrays.stream(x).map(Math::abs).max().orElse(0);
        if (own.scaled == null || scale > 16 * own.scale || 16 * scale < own.scale) {
            if (x.length + nlp.rowUnits.length > ActiveSetSqp.LARGEST || nlp.hessianCost() > IpoptRuns.DEAR) {
                small = null;
                return null;
            }
            own.scaled = new Rescaled(nlp, new NlpUnits(nlp, x, 0, 1));
            own.scale = scale;
        }
        Rescaled scaled = own.scaled;
        double tolerance = options.get("tol") instanceof Number given ? Math.min(1e-8, given.doubleValue()) : 1e-8;
        Ipopt.Result found =
                run.stage("solver", () -> ActiveSetSqp.solve(scaled, scaled.into(setup.from()), tolerance, run));
        Ipopt.Result result = found != null
                ? scaled.back(found)
                : new IpoptRuns(own.condensation.problem, options, run)
                        .withDefaults(Map.of("max_iter", PATIENCE))
                        .solve(nlp, setup.from(), true);
        Answer answer = result.status() == Status.LOCALLY_OPTIMAL ? setup.answer(result, run) : null;
        if (answer == null || !answer.warnings().isEmpty()) {
            return null;
        }
        answer = own.condensation.back(answer, nlp.slopes(result.last()));
        own.kept.last = result.last();
        full.last = null;
        small = answer == null ? null : own;
        return answer;
    }

    private @Nullable Answer asWritten(IpoptRuns ipopt, Map<String, Object> options, Run run) {
        KeptNlp.Setup setup = full.setUp(duals, options, run);
        if (setup == null) {
            return null;
        }
        Ipopt.Result result = ipopt.solve(setup.nlp(), setup.from(), true);
        boolean limited =
                run.stopped() || (result.status() == Status.ITERATION_LIMIT && options.containsKey("max_iter"));
        if (result.status() != Status.LOCALLY_OPTIMAL && !limited) {
            return null;
        }
        full.last = result.last().multipliers() == null ? full.last : result.last();
        Answer answer = setup.answer(result, run);
        return limited || answer.warnings().isEmpty() ? answer : null;
    }
}
