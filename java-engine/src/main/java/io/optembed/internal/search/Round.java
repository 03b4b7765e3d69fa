package io.optembed.internal.search;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;

/** One diver's work on a hand of domains, into which it puts the parts that are left. */
final class Round implements Runnable {
    final Diver diver;
    final Incumbent incumbent;
    final Queue<Domain> hand;
    final double allowance;
    final long mostNodes;

    /** The domains that can be neither ruled out nor divided. */
    final List<Domain> stuck = new ArrayList<>();

    double work;
    long nodes;

    Round(Diver diver, Incumbent incumbent, Queue<Domain> hand, double allowance, long mostNodes) {
        this.diver = diver;
        this.incumbent = incumbent;
        this.hand = hand;
        this.allowance = allowance;
        this.mostNodes = mostNodes;
    }

    @Override
    public void run() {
        double before = diver.work;
        while (!hand.isEmpty() && work < allowance && nodes < mostNodes && !diver.run.stopped()) {
            nodes += diver.visit(this);
            work = diver.work - before;
        }
    }
}
