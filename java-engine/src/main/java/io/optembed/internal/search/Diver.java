package io.optembed.internal.search;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.stream.Stream;

/** Does one round of a search at a time: takes batches of domains from a queue, bounds them, and puts their parts back. */
final class Diver implements AutoCloseable {
    /** Trying a point costs one evaluation. It waits for this many times as much other work, unless nothing else is left to do. */
    private static final double WORK_PER_TRY = 12;

    final Incumbent incumbent;
    long nodes;

    private final Wiring wiring;
    private final Bounds root;
    private final Plugins plugins;
    private final List<Bounder> bounders;
    private final Run run;
    private final List<Subproblem> subproblems = new ArrayList<>();
    private double work;
    private double nextTry;

    Diver(Wiring wiring, Bounds root, Plugins plugins, Incumbent incumbent, Run run) {
        this.wiring = wiring;
        this.root = root;
        this.plugins = plugins;
        bounders = plugins.bounders().toList();
        this.incumbent = incumbent;
        this.run = run;
    }

    /** Works for about {@code allowance}. Returns the domains that can be neither ruled out nor divided. */
    List<Domain> dive(Queue<Domain> open, double allowance, long mostNodes) {
        List<Domain> stuck = new ArrayList<>();
        long first = nodes;
        for (double limit = work() + allowance;
                !open.isEmpty() && work() < limit && nodes - first < mostNodes && !run.stopped(); ) {
            List<Subproblem> batch = take(open, Math.min(wiring.laneCount(), mostNodes - (nodes - first)));
            bound(plugins.tiers().get(0), batch);
            for (List<Bounder> tier : plugins.tiers().subList(1, plugins.tiers().size())) {
                List<Subproblem> hard = notRuledOut(batch);
                hard.removeIf(each -> run.stopped() || !tier.get(0).suits(each));
                hard.forEach(Subproblem::withdrawSplit);
                bound(tier, hard);
            }
            // In reverse, so that the parts of the most promising domain come to the top.
            for (int k = batch.size() - 1; k >= 0; k--) {
                divide(batch.get(k), open, stuck);
            }
        }
        return stuck;
    }

    /** The subproblems that it has bounded last. */
    Stream<Subproblem> latest() {
        return subproblems.stream().filter(each -> each.hasPoint);
    }

    double work() {
        double total = work + incumbent.work();
        for (Bounder bounder : bounders) {
            total += bounder.work();
        }
        return total;
    }

    /** A domain that starts from an ancestor's linear program goes alone, while that program is still warm. */
    private List<Subproblem> take(Queue<Domain> open, long most) {
        List<Subproblem> batch = new ArrayList<>();
        while (batch.size() < most && !open.isEmpty()) {
            Domain domain = open.element();
            boolean alone = domain.goesAlone();
            if (alone && !batch.isEmpty()) {
                break;
            }
            open.remove();
            if (domain.bound() < incumbent.cutoff(domain.objective())) {
                if (batch.size() == subproblems.size()) {
                    subproblems.add(new Subproblem(wiring, domain, root, incumbent));
                }
                batch.add(subproblems.get(batch.size()));
                batch.get(batch.size() - 1).load(domain);
                if (alone) {
                    break;
                }
            }
        }
        nodes += batch.size();
        work += batch.size() * (Effort.NODE + 4.0 * wiring.flat.slots);
        return batch;
    }

    private void bound(List<Bounder> tier, List<Subproblem> batch) {
        List<Subproblem> live = notRuledOut(batch);
        for (int k = 0; k < tier.size() && !live.isEmpty(); k++) {
            tier.get(k).bound(live);
            live = notRuledOut(live);
        }
        for (Subproblem each : live) {
            if (each.hasPoint) {
                plugins.rules().forEach(rule -> rule.propose(each));
                work += each.minorant.losses().size() * (20.0 + 4 * wiring.tracked.length);
                if (each.split == null || work() >= nextTry) {
                    double before = incumbent.work();
                    each.offerPoint();
                    nextTry = work() + WORK_PER_TRY * (incumbent.work() - before);
                }
            }
        }
    }

    private static List<Subproblem> notRuledOut(List<Subproblem> batch) {
        List<Subproblem> live = new ArrayList<>(batch.size());
        for (Subproblem each : batch) {
            if (!each.isRuledOut()) {
                live.add(each);
            }
        }
        return live;
    }

    private void divide(Subproblem each, Queue<Domain> open, List<Domain> stuck) {
        plugins.rules().forEach(rule -> rule.observe(each));
        if (!each.isRuledOut() && each.split == null && !run.stopped()) {
            bounders.forEach(bounder -> bounder.rescue(each));
        }
        if (each.isRuledOut()) {
            return;
        }
        if (each.split != null) {
            open.addAll(each.children(each.split));
        } else {
            (run.stopped() || each.gainsByRedrawing() ? open : stuck)
                    .addAll(each.children(Split.again(Split.Needs.RANGE)));
        }
    }

    @Override
    public void close() {
        bounders.forEach(Bounder::close);
    }
}
