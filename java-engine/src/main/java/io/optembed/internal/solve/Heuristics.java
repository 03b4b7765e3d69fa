package io.optembed.internal.solve;

import io.optembed.internal.expression.Variable;
import io.optembed.internal.heuristic.GradientSearch;
import io.optembed.internal.heuristic.Heuristic;
import io.optembed.internal.heuristic.IpoptPolish;
import io.optembed.internal.heuristic.PieceWalk;
import io.optembed.internal.heuristic.Rounding;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.GradientPass;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.BranchAndBound;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which heuristics a search gets, and when they run. */
final class Heuristics {
    private final Bounds given;
    private final Bounds root;
    private final List<Objective> cases;
    private final @Nullable GradientSearch gradient;
    private final Incumbent incumbent;
    private final Run run;
    private final List<Heuristic> polishers = new ArrayList<>();
    private final List<Heuristic> others = new ArrayList<>();
    private double polished = Double.POSITIVE_INFINITY;
    private double credit;
    private double gradientCredit;

    /** {@code given} are bounds of the problem's own flat form, and {@code root} of the form that is searched. */
    Heuristics(Bounds given, Bounds root, Wiring wiring, Objective objective, Incumbent incumbent, long seed, Run run) {
        this.given = given;
        this.incumbent = incumbent;
        this.run = run;
        this.root = root;
        cases = objective.cases(root.flat);
        gradient = GradientPass.applies(root.flat) ? new GradientSearch(wiring, seed, run) : null;
        polishers.add(new Rounding(root, objective, incumbent));
        polishers.add(
                given.flat.stages.stream().allMatch(stage -> stage.operation().isPiecewiseLinear())
                        ? new PieceWalk(wiring, root, cases, incumbent, run)
                        : new IpoptPolish(given, incumbent, run));
    }

    void add(Heuristic random) {
        others.add(random);
    }

    /** Before the search. */
    void start() {
        Flat flat = given.flat;
        double[] from = new double[flat.inputs.size];
        for (Variable variable : flat.inputs.variables) {
            for (int i = 0, j = flat.inputs.first(variable); i < variable.size(); i++, j++) {
                from[j] = Double.isNaN(variable.start[i]) ? given.box.middle(j) : given.box.clip(j, variable.start[i]);
            }
        }
        incumbent.offer(from);
        polish(
                gradient == null || isDone()
                        ? from
                        : descend(gradient, List.of(new GradientSearch.Candidate(cases.get(0), from)), cases));
    }

    /** Returns the best point that it has met, feasible or not. */
    private double[] descend(GradientSearch search, List<GradientSearch.Candidate> starts, List<Objective> among) {
        List<GradientSearch.Candidate> found = search.descend(starts, among, root.box);
        found.stream().limit(3).forEach(each -> incumbent.offer(each.inputs()));
        return found.get(0).inputs();
    }

    private boolean isDone() {
        return run.stopped() || (incumbent.point() != null && given.flat.objective.size() == 0);
    }

    /** After a chunk of the search, which has earned the heuristics their share. */
    void go(BranchAndBound tree, Crew crew, double chunk) {
        double earned = Effort.HEURISTIC_SHARE * chunk / (tree.hasSettled() ? 4 : 1);
        gradientCredit += earned;
        for (boolean first = true;
                gradient != null && gradient.work() < gradientCredit && !isDone() && !tree.isFinished();
                first = false) {
            descend(gradient, first ? GradientSearch.latest(crew) : List.of(), tree.cases());
        }

        credit += earned;
        double[] best = incumbent.point();
        if (best != null) {
            others.forEach(heuristic -> heuristic.improve(best, 2 * earned));
        }
        if (credit > 0 && (best == null || incumbent.objective() < polished)) {
            tree.open().min(Comparator.comparingDouble(Domain::bound)).ifPresent(lowest -> {
                credit -= polish(IntStream.range(0, given.flat.inputs.size)
                        .mapToDouble(lowest.bounds().box::middle)
                        .toArray());
            });
        }
    }

    /** After some or all of the search, whose own points are only as exact as the gap. */
    void finish() {
        double[] best = incumbent.point();
        if (best != null && incumbent.objective() < polished) {
            polish(best);
        }
    }

    private double polish(double[] otherwise) {
        double work = 0;
        for (Heuristic heuristic : polishers) {
            double[] best = incumbent.point();

            double[] from = Arrays.copyOf(best == null ? otherwise : best, given.flat.inputs.size);
            work += isDone() ? 0 : heuristic.improve(from, Effort.FIRST_CHUNK);
        }
        polished = incumbent.objective();
        return work;
    }
}
