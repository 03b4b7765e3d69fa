package io.optembed.internal.search;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;

/** Takes a batch of domains from a queue, bounds them, and puts their parts back. One thread at a time uses it. */
final class Diver {
    /** Trying a point costs one evaluation. It waits for this many times as much other work, unless nothing else is left to do. */
    private static final double WORK_PER_TRY = 12;

    final Plugins plugins;
    final Run run;

    /** Reused for batch after batch. */
    final List<Subproblem> subproblems = new ArrayList<>();

    /** The effort so far, in multiply-adds. */
    double work;

    private final Wiring wiring;
    private final Bounds root;
    private final double evaluation;
    private double nextTry;

    Diver(Wiring wiring, Bounds root, Plugins plugins, Run run) {
        this.wiring = wiring;
        this.root = root;
        this.plugins = plugins;
        this.run = run;
        evaluation = wiring.flat.tape.cost();
    }

    /** Returns how many of the round's domains it has bounded. */
    int visit(Round round) {
        List<Subproblem> batch =
                take(round.hand, Math.min(round.mostNodes - round.nodes, wiring.laneCount()), round.incumbent);
        for (int t = 0; t < plugins.tiers().size() && (t == 0 || !run.stopped()); t++) {
            List<Bounder> tier = plugins.tiers().get(t);
            List<Subproblem> live = new ArrayList<>(batch.size());
            for (Subproblem each : batch) {
                if (!each.isRuledOut() && (t == 0 || tier.get(0).suits(each))) {
                    each.withdrawSplit();
                    live.add(each);
                }
            }
            for (int k = 0; k < tier.size() && !live.isEmpty(); k++) {
                work += tier.get(k).bound(live);
                live.removeIf(Subproblem::isRuledOut);
            }
            live.forEach(this::propose);
        }
        // In reverse, so that the parts of the most promising domain come to the top.
        for (int k = batch.size() - 1; k >= 0; k--) {
            divide(batch.get(k), round);
        }
        return batch.size();
    }

    /** A domain that has a linear program goes alone. */
    private List<Subproblem> take(Queue<Domain> open, long most, Incumbent incumbent) {
        int count = 0;
        while (count < most && !open.isEmpty() && (count == 0 || !open.element().hasProgram())) {
            Domain domain = open.remove();
            if (domain.bound() < incumbent.cutoff(domain.objective())) {
                if (count == subproblems.size()) {
                    subproblems.add(new Subproblem(wiring, domain, root, incumbent));
                }
                subproblems.get(count++).load(domain, incumbent);
                if (domain.hasProgram()) {
                    break;
                }
            }
        }
        return subproblems.subList(0, count);
    }

    private void propose(Subproblem each) {
        if (each.hasPoint) {
            plugins.rules().forEach(rule -> rule.propose(each));
            work += each.minorant.losses().size() * (20.0 + 4 * wiring.tracked.length);
            if (each.split == null || work >= nextTry) {
                double cost = each.offerPoint() * evaluation;
                work += cost;
                nextTry = work + WORK_PER_TRY * cost;
            }
        }
    }

    private void divide(Subproblem each, Round round) {
        work += Effort.NODE + 4.0 * wiring.flat.slots + each.propagation.takeWork();
        plugins.rules().forEach(rule -> rule.observe(each));
        if (!each.isRuledOut() && each.split == null && !run.stopped()) {
            plugins.bounders().forEach(bounder -> bounder.rescue(each));
        }
        if (!each.isRuledOut()) {
            Split split = each.split == null ? Split.again(Split.Needs.RANGE) : each.split;
            (each.split != null || run.stopped() || each.gainsByRedrawing() ? round.hand : round.stuck)
                    .addAll(each.children(split));
        }
    }
}
