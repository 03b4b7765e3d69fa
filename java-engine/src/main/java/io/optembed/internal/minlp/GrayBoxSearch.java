package io.optembed.internal.minlp;

import io.optembed.Status;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Operation;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.problem.Answer;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.problem.Substitution;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.rewrite.Indicator;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import io.optembed.internal.search.Plugins;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Gray boxes together with integers, trees or conditions. The search branches on the discrete parts, and Ipopt solves each
 * node. It ends when no node is left, or when many in a row have gained nothing.
 */
public final class GrayBoxSearch {
    private static final int PATIENCE = 300;

    /** The same while there is no feasible point. */
    private static final int LONGEST = 3000;

    private GrayBoxSearch() {}

    /** With {@code starts} as for {@link LocalSearch#solve}. */
    public static Answer solve(Problem given, double gap, Map<String, Object> options, int starts, Run run) {
        Substitution plain = new Substitution(given, List.of(), GrayBoxSearch::plain);
        Problem problem = plain.problem;
        Flat flat =
                new Flat(problem, problem.variables().stream().map(v -> v.node).toList());
        Bounds root = new Bounds(flat).withSingletons();
        IntervalPropagation.run(root);
        if (root.empty) {
            return new Answer(Status.INFEASIBLE, "ipopt", null, Map.of(), Double.NEGATIVE_INFINITY, List.of());
        }
        Jumps jumps = new Jumps(flat);
        CellSolver cells = new CellSolver(root, jumps, options, run);
        IpoptBounder bounder = new IpoptBounder(flat, jumps, cells, gap, starts, run);
        if (Arrays.stream(bounder.usersStart()).allMatch(Double::isFinite)) {
            cells.solve(cells.point(bounder.usersStart(), root), 1);
        }
        RandomSearch sampler = jumps.exist() && starts != 1 ? new RandomSearch(root, run) : null;
        Runnable sample = () -> {
            double[] point = sampler == null ? null : sampler.improve(cells.inputs());
            if (point != null && cells.isPromising(point)) {
                cells.solve(point, 1);
            }
        };
        sample.run();
        boolean finished = run.stage("branching", () -> branch(root, bounder, cells, run));
        if (!finished) {
            sample.run();
        }
        return plain.back(cells.answer(finished));
    }

    /** On one thread, since a gray box is the user's code. Returns whether no node is left. */
    private static boolean branch(Bounds root, IpoptBounder bounder, CellSolver cells, Run run) {
        Run serial = run.quiet(run.secondsLeft(), 1);
        Plugins plugins = new Plugins(List.of(List.of(bounder)), List.of());
        Objective objective = new Objective(List.of(root.flat.objective), List.of(), false);
        try (Crew crew = new Crew(new Wiring(root), root, () -> plugins, Long.MAX_VALUE, serial)) {
            BranchAndBound tree =
                    new BranchAndBound(Domain.of(objective, root), crew, new Incumbent(root.flat, 0, serial));
            double best = Double.POSITIVE_INFINITY;
            double patience = LONGEST * IpoptBounder.NODE_WORK;
            while (!tree.isFinished() && crew.work() < patience && !run.stopped() && !serial.stopped()) {
                tree.search(Effort.ROUND);
                if (cells.objective() < best - (Double.isFinite(best) ? 1e-6 * Math.abs(best) : 0)) {
                    best = cells.objective();
                    patience = crew.work() + PATIENCE * IpoptBounder.NODE_WORK;
                }
                run.log(String.format(
                        Locale.ROOT, "%8.3f s  %6d nodes  %s", run.seconds(), crew.nodes(), run.standing()));
            }
            run.count("nodes", (double) crew.nodes());
            return tree.isFinished();
        }
    }

    /** Leaves constant leaves, steps and conditions as all that is discrete. */
    private static @Nullable Node plain(Node node, Node[] inputs) {
        Operation operation = node.operation;
        Kink kink = operation.kink();
        if (!operation.isDiscrete()) {
            return null;
        }
        return kink != null
                ? Node.of(new Relu(kink.leak()), node.size, inputs)
                : operation instanceof Indicator ? null : operation.expand(new Node(operation, node.size, inputs));
    }
}
