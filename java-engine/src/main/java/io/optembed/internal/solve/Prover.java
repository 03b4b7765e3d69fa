package io.optembed.internal.solve;

import io.optembed.Tightening;
import io.optembed.internal.heuristic.NeighbourhoodSearch;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Radius;
import io.optembed.internal.propagate.Tightener;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.rewrite.MissingBound;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Domain;
import io.optembed.internal.search.Incumbent;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/**
 * Our own work on a global solve: bounds, good points and the search, each of which improves the others. Cheap steps come
 * first, and it ends as soon as the bound meets the best point, or when a solver is likely to do better.
 */
final class Prover {
    /** Who does the branching. */
    enum Role {
        /** The user has chosen a formulation, so the solver does. */
        PREPARE,
        /** The search, while it makes progress. */
        TRY,
        /** The search, to the end. */
        PERSIST
    }

    private final Bounds bounds;
    private final Flat flat;
    private final Incumbent incumbent;
    private final SearchOptions options;
    private final Run run;
    private double lowerBound = Double.NEGATIVE_INFINITY;
    private boolean outOfNodes;

    Prover(Flat flat, Incumbent incumbent, SearchOptions options, Run run) {
        this.flat = flat;
        this.incumbent = incumbent;
        this.options = options;
        this.run = run;
        bounds = new Bounds(flat).withSingletons();
    }

    void run(Role role) {
        step("bounds", () -> Tightener.byIntervals(bounds, run));
        int unbounded = flat.stageInputs().stream()
                .filter(j -> Double.isInfinite(bounds.box.width(j)))
                .findFirst()
                .orElse(-1);
        if (unbounded >= 0 && role == Role.PERSIST && !isOver()) {
            throw MissingBound.of(bounds, Row.of(unbounded), "A global solve");
        }
        if (isOver() || flat.stages.isEmpty()) {
            return;
        }
        if (role == Role.PREPARE || unbounded >= 0) {
            prepare();
        } else {
            search(run.stage("bounds", () -> new SearchSpace(bounds)), role);
        }
    }

    /** What is proved of the objective. */
    double lowerBound() {
        return bounds.empty ? Math.max(lowerBound, incumbent.sufficientBound()) : lowerBound;
    }

    boolean isDecided() {
        return lowerBound() >= incumbent.sufficientBound();
    }

    boolean isOutOfNodes() {
        return outOfNodes;
    }

    void prove(double bound) {
        lowerBound = Math.max(lowerBound, bound);
        run.report(Double.NaN, lowerBound);
    }

    /** Names a variable whose missing bound has left the objective without one. */
    void requireBounded() {
        if (lowerBound == Double.NEGATIVE_INFINITY
                && IntStream.range(0, flat.inputs.size).anyMatch(j -> Double.isInfinite(bounds.box.width(j)))) {
            throw MissingBound.of(bounds, flat.objective, "A global solve");
        }
    }

    long unstable() {
        return bounds.unstable().count();
    }

    /** For a solver: bounds that hold the incumbent, and every point that is better by more than the gap. */
    Bounds handOver() {
        double[] point = incumbent.point();
        if (point != null) {
            for (int slot = 0; slot < flat.slots; slot++) {
                bounds.include(
                        slot,
                        slot < flat.columns ? point[slot] : flat.argument(slot).at(point));
            }
        }
        step(
                "bounds",
                () -> new Tightener(bounds, new Wiring(bounds), flat.problem.tightening(), run).noteUnconditional());
        return bounds;
    }

    private void prepare() {
        Wiring wiring = new Wiring(bounds);
        Tightener tightener = new Tightener(bounds, wiring, flat.problem.tightening(), run);
        Objective objective = Objective.of(bounds);
        step("bounds", () -> prove(tightener.byLines(objective)));
        if (bounds.unstable().allMatch(slot -> Double.isFinite(bounds.box.width(slot)))) {
            step(
                    "search",
                    () -> new Heuristics(bounds, bounds, wiring, objective, incumbent, options.seed(), run).start());
        }
        step("bounds", () -> narrowUnderCutoff(wiring, Double.POSITIVE_INFINITY));
    }

    /** The last work before a solver's, which cannot narrow a ReLU's range by itself. */
    private void narrowUnderCutoff(Wiring wiring, double allowed) {
        Tightener tightener = new Tightener(bounds, wiring, flat.problem.tightening(), run);
        Objective objective = Objective.of(bounds);
        bounds.cutoff = incumbent.sufficientBound();
        IntervalPropagation.run(bounds);
        tightener.byLp(objective, allowed);
        prove(Math.min(tightener.byLines(objective), incumbent.sufficientBound()));
    }

    private void search(SearchSpace space, Role role) {
        Bounds root = space.root;
        Objective objective = Objective.of(root);
        step("bounds", () -> prove(new Tightener(root, space.wiring, Tightening.AUTO, run).byLines(objective)));
        bounds.narrowTo(root);
        if (isOver()) {
            return;
        }
        Margins.impose(root, incumbent);
        try (Crew crew = space.crew(options.nodes(), run)) {
            Heuristics heuristics =
                    new Heuristics(bounds, root, space.wiring, objective, incumbent, options.seed(), run);
            if (space.hasEnsembles()) {
                heuristics.add(new NeighbourhoodSearch(root, objective, crew, incumbent, options.seed()));
            }
            step("search", heuristics::start);
            step(
                    "bounds",
                    () -> prove(Math.min(
                            TangentBound.of(space, objective, incumbent.point(), run), incumbent.sufficientBound())));
            if (!isOver()) {
                branch(space, objective, heuristics, crew, role);
            }
        }
    }

    private void branch(SearchSpace space, Objective objective, Heuristics heuristics, Crew crew, Role role) {
        Bounds root = space.root;
        Radius radius = Radius.of(root, objective, incumbent.objective());
        Strategy strategy = radius == null
                ? new Restarts(
                        space.wiring,
                        Domain.of(objective.cases(root.flat), root, Double.NEGATIVE_INFINITY),
                        crew,
                        incumbent,
                        run)
                : run.stage("search", () -> new RadiusSearch(radius, space, crew, incumbent, options.seed(), run));
        Progress progress = new Progress(space.firstSearch());
        while (!isOver() && !strategy.tree().isFinished() && !outOfNodes) {
            double chunk = Math.max(Effort.FIRST_CHUNK, crew.work() / 3);
            step("branching", () -> {
                strategy.search(chunk);
                prove(strategy.lowerBound());
            });
            if (role == Role.PERSIST && !isOver() && !objective.seeksWitness() && hasBoundedStages(root)) {
                requireBounded();
            }
            step("search", radius == null ? () -> heuristics.go(strategy.tree(), crew, chunk) : heuristics::finish);
            outOfNodes = crew.nodes() >= options.nodes();
            // With no bound at all the problem may be unbounded, which only a solver can tell.
            if (role == Role.TRY
                    && (lowerBound == Double.NEGATIVE_INFINITY || progress.hasStalled(crew.work(), strategy.tree()))) {
                break;
            }
        }
        run.count("nodes", (double) crew.nodes());

        prove(strategy.lowerBound());
        step("search", heuristics::finish);
        List<Domain> open = strategy.tree().open().toList();
        if (!isOver() && !open.isEmpty()) {
            // A radius's domains have it fixed at the cutoff, which would hide the better points from a solver.
            if (radius == null) {
                bounds.narrowTo(Domain.hull(open));
            }
            if (role == Role.TRY && !outOfNodes) {
                step("bounds", () -> narrowUnderCutoff(new Wiring(bounds), crew.work()));
            }
        }
    }

    /** Then only a variable's missing bound can leave the objective without one. */
    private static boolean hasBoundedStages(Bounds root) {
        return IntStream.range(root.flat.inputs.size, root.flat.columns)
                .allMatch(j -> Double.isFinite(root.box.width(j)));
    }

    private boolean isOver() {
        return isDecided() || run.stopped();
    }

    private void step(String stage, Runnable work) {
        if (isOver()) {
            return;
        }
        run.stage(stage, () -> {
            work.run();
            return this;
        });
        if (run.verbose()) {
            run.log(String.format(Locale.ROOT, "%8.3f s  %-9s  %s", run.seconds(), stage, run.standing()));
        }
    }
}
