package io.optembed.internal.search;

import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Run;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The divers, with their plug-ins and buffers, made when first needed and shared by all searches of one flat problem in turn. */
public final class Crew implements AutoCloseable {
    final Run run;

    private final Wiring wiring;
    private final Bounds root;
    private final Supplier<Plugins> plugins;
    private final List<Diver> divers = new ArrayList<>();
    private final BitSet busy = new BitSet();
    private long mostNodes = Long.MAX_VALUE;

    /** {@code root} holds every domain that will be searched. */
    public Crew(Wiring wiring, Bounds root, Supplier<Plugins> plugins, Run run) {
        this.wiring = wiring;
        this.root = new Bounds(root);
        this.plugins = plugins;
        this.run = run;
    }

    /** Its searches stop once they have bounded so many nodes in all. */
    public void limitNodes(long most) {
        mostNodes = most;
    }

    long nodesLeft() {
        return mostNodes - nodes();
    }

    /** Whether it has met its limit on nodes, or the run has stopped. */
    public boolean isSpent() {
        return nodesLeft() <= 0 || run.stopped();
    }

    public int threads() {
        return run.threads();
    }

    /** The first idle diver, which now knows what the incumbent knows. */
    Diver hire(Incumbent incumbent) {
        int k = busy.nextClearBit(0);
        if (k == divers.size()) {
            divers.add(new Diver(wiring, root, plugins.get(), incumbent.fork(), run));
        }
        busy.set(k);
        divers.get(k).incumbent.follow(incumbent);
        return divers.get(k);
    }

    void release(Diver diver) {
        busy.clear(divers.indexOf(diver));
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return divers.stream().mapToDouble(Diver::work).sum();
    }

    /** The subproblems that the threads have bounded last, each with the point that reaches its bound. */
    public Stream<Subproblem> latest() {
        return divers.stream().flatMap(Diver::latest);
    }

    public long nodes() {
        return divers.stream().mapToLong(diver -> diver.nodes).sum();
    }

    @Override
    public void close() {
        divers.forEach(Diver::close);
    }
}
