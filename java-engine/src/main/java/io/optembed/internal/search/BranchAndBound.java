package io.optembed.internal.search;

import io.optembed.internal.propagate.Objective;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.InOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Divides a problem into domains until bounds rule each one out. In a round, a thread is dealt the domains with the lowest
 * bounds and works on them for a counted effort. Rounds are merged {@link InOrder}, so the outcome does not depend on timing.
 */
public final class BranchAndBound {
    /**
     * Most rounds dive, which finds points and keeps linear programs warm, and one in so many raises the lowest bounds.
     * Once diving has nothing more to give, it is the other way round.
     */
    private static final int ROUNDS_PER_CHANGE = 4;

    private static final Comparator<Domain> LOWEST_FIRST = Comparator.comparingDouble(Domain::bound);

    private final Crew crew;
    private final Incumbent incumbent;
    private final Objective objective;
    private final long memory;
    private final PriorityQueue<Domain> waiting = new PriorityQueue<>(LOWEST_FIRST);
    /** While memory is short, the domains that dives have left, the latest first. */
    private final Deque<Domain> unfinished = new ArrayDeque<>();

    private final List<Domain> stuck = new ArrayList<>();
    private long bytes;
    private int rounds;
    private boolean boundsOnly;
    private int underWay;
    private int hand = 8;
    /** What this call of {@link #search} has not yet given to a round. */
    private double workLeft;

    private long nodesLeft;
    private double work;
    private double best = Double.POSITIVE_INFINITY;
    private double foundAt;

    public BranchAndBound(List<Domain> roots, Crew crew, Incumbent incumbent) {
        this(roots, crew, incumbent, Effort.OPEN_NODE_BYTES);
    }

    /** Once the open domains hold {@code memory} bytes, it finishes each dive before it starts another. */
    BranchAndBound(List<Domain> roots, Crew crew, Incumbent incumbent, long memory) {
        this.crew = crew;
        this.incumbent = incumbent;
        this.memory = memory;
        objective = roots.get(0).objective();
        roots.forEach(this::enqueue);
    }

    /** From now on it never dives. That suits a search which will be cut short, and of which only the bound is wanted. */
    public BranchAndBound lowestFirst() {
        boundsOnly = true;
        return this;
    }

    /** Goes on until no domain is left, or for about this much more work. */
    public void search(double more) {
        workLeft = more;
        nodesLeft = crew.nodesLeft();
        double longest = more / crew.threads();
        // A lone domain has all threads for its matrix products.
        for (Round round; queued() == 1 && (round = deal(more)) != null; merge(round)) {
            round.run();
        }
        InOrder.run(crew.run, () -> deal(longest), this::merge);
    }

    private int queued() {
        return waiting.size() + unfinished.size();
    }

    private @Nullable Round deal(double longest) {
        // In a long search, a few more rounds are under way than there are threads, so that none waits for another.
        int free = (work < Effort.ROUND ? crew.threads() : crew.threads() * 3 / 2) - underWay;
        if (free <= 0 || workLeft <= 0 || nodesLeft <= 0 || isFinished() || crew.run.stopped()) {
            return null;
        }
        // Short rounds at first, so that a small tree is shared out too.
        double allowance = Math.min(Math.min(2e5 + work / 4, Effort.ROUND), longest);
        boolean divesPay = !hasSettled()
                || objective.seeksWitness()
                || waiting.isEmpty()
                || waiting.element().goesAlone();
        boolean bestFirst = bytes < memory && (boundsOnly || (++rounds % ROUNDS_PER_CHANGE != 0) != divesPay);
        Queue<Domain> own = bestFirst ? new PriorityQueue<>(LOWEST_FIRST) : Collections.asLifoQueue(new ArrayDeque<>());
        List<Domain> next = new ArrayList<>();

        for (int k = Math.min(hand, (queued() + free - 1) / free); k > 0; k--) {
            bytes -= unfinished.isEmpty() ? waiting.element().bytes() : 0;
            next.add(unfinished.isEmpty() ? waiting.remove() : unfinished.remove());
        }
        Collections.reverse(next);
        own.addAll(next);
        Round round = new Round(crew.hire(incumbent), own, allowance, Math.max(1, nodesLeft / free));
        workLeft -= allowance;
        nodesLeft -= round.mostNodes;
        underWay++;
        return round;
    }

    private void merge(Round round) {
        work += round.work;
        workLeft += round.allowance - round.work;
        nodesLeft += round.mostNodes - round.nodes;
        underWay--;
        hand = round.hand.isEmpty() ? Math.min(2 * hand, 4096) : Math.max(8, hand * 7 / 8);
        incumbent.adopt(round.diver.incumbent);
        if (incumbent.objective() < best) {
            best = incumbent.objective();
            foundAt = work;
        }
        crew.release(round.diver);
        stuck.addAll(round.stuck);
        collect(round.hand);
    }

    /** Whether the incumbent has stood for most of a long search. */
    public boolean hasSettled() {
        return work > Math.max(Effort.LONG_SEARCH, 2 * foundAt)
                && incumbent.objective() == best
                && best < Double.POSITIVE_INFINITY;
    }

    private void collect(Queue<Domain> hand) {
        List<Domain> left = new ArrayList<>(hand);
        left.removeIf(domain -> domain.bound() >= cutoff());
        left.sort(Comparator.comparingDouble(domain -> -domain.share()));
        for (Domain domain : left) {
            if (bytes < memory) {
                enqueue(domain);
            } else {
                unfinished.push(domain);
            }
        }
    }

    private void enqueue(Domain domain) {
        waiting.add(domain);
        bytes += domain.bytes();
    }

    private double cutoff() {
        return incumbent.cutoff(objective);
    }

    /** Whether there is no domain left to divide. Some may be stuck. */
    public boolean isFinished() {
        double cutoff = cutoff();
        return unfinished.stream().allMatch(domain -> domain.bound() >= cutoff)
                && (waiting.isEmpty() || waiting.element().bound() >= cutoff());
    }

    /** The domains that are not ruled out. */
    public Stream<Domain> open() {
        double cutoff = cutoff();
        return Stream.of(waiting, unfinished, stuck)
                .flatMap(Collection::stream)
                .filter(domain -> domain.bound() < cutoff);
    }

    /** The cases of the objective that are not ruled out. */
    public List<Objective> cases() {
        Set<Objective> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        return open().map(Domain::objective).filter(seen::add).toList();
    }

    /** The least bound of the open domains; infinite where there is none. */
    public double openBound() {
        double least = Stream.of(Stream.ofNullable(waiting.peek()), unfinished.stream(), stuck.stream())
                .flatMap(domains -> domains)
                .mapToDouble(Domain::bound)
                .min()
                .orElse(Double.POSITIVE_INFINITY);
        return least < cutoff() ? least : Double.POSITIVE_INFINITY;
    }

    /** What is proved of the incumbent's objective. */
    public double lowerBound() {
        double open = openBound();
        if (objective.seeksWitness() && open < Double.POSITIVE_INFINITY) {
            return Double.NEGATIVE_INFINITY;
        }
        return Math.min(open, incumbent.sufficientBound());
    }

    /** How far the lowest bound is from the cutoff. */
    public double gap() {
        return cutoff() - openBound();
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work;
    }
}
