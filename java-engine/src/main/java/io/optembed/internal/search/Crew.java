package io.optembed.internal.search;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Queue;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The divers, with their plug-ins and buffers, made when first needed and shared by all searches of one flat problem in turn. */
public final class Crew implements AutoCloseable {
    public final Run run;

    private final Supplier<Diver> recruit;
    private final List<Diver> divers = new ArrayList<>();
    private final BitSet busy = new BitSet();
    private long nodesLeft;
    private long nodes;
    private double work;

    /** {@code root} holds every domain that will be searched. The searches stop once they have bounded so many in all. */
    public Crew(Wiring wiring, Bounds root, Supplier<Plugins> plugins, long mostNodes, Run run) {
        Bounds whole = new Bounds(root);
        recruit = () -> new Diver(wiring, whole, plugins.get(), run);
        nodesLeft = mostNodes;
        this.run = run;
    }

    /**
     * How many more rounds may begin. The first go one by one: a small tree gains nothing by threads, and Java's compiler needs
     * the other cores. Then they are a few more than the threads, so that none waits for another.
     */
    int free() {
        int most = work < Effort.ROUND ? 1 : run.threads() * 3 / 2;
        return nodesLeft <= 0 || run.stopped() ? 0 : most - busy.cardinality();
    }

    /** A round for the first idle diver, as one of {@code free}. */
    Round hire(Incumbent incumbent, Queue<Domain> hand, double allowance, int free) {
        int k = busy.nextClearBit(0);
        if (k == divers.size()) {
            divers.add(recruit.get());
        }
        busy.set(k);
        Round round = new Round(divers.get(k), incumbent.fork(), hand, allowance, Math.max(1, nodesLeft / free));
        nodesLeft -= round.mostNodes;
        return round;
    }

    void release(Round round) {
        busy.clear(divers.indexOf(round.diver));
        nodesLeft += round.mostNodes - round.nodes;
        nodes += round.nodes;
        work += round.work;
    }

    /** The subproblems that the threads have bounded last, each with the point that reaches its bound. */
    public Stream<Subproblem> latest() {
        return divers.stream().flatMap(diver -> diver.subproblems.stream()).filter(each -> each.hasPoint);
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work;
    }

    public long nodes() {
        return nodes;
    }

    @Override
    public void close() {
        divers.forEach(diver -> diver.plugins.bounders().forEach(Bounder::close));
    }
}
