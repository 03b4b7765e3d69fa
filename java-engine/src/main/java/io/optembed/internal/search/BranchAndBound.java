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
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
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

    /** The most domains that a round is dealt. */
    private static final int HAND = 128;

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
    /** What this call of {@link #search} has not yet given to a round. */
    private double workLeft;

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
        double longest = more / crew.run.threads();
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
        int free = crew.free();
        if (free <= 0 || workLeft <= 0 || isFinished()) {
            return null;
        }
        // Short rounds at first, so that the lowest bounds get their turn in a small tree too.
        double allowance = Math.min(Math.min(2e5 + work / 4, Effort.ROUND), longest);
        workLeft -= allowance;
        Queue<Domain> own =
                goesLowestFirst() ? new PriorityQueue<>(LOWEST_FIRST) : Collections.asLifoQueue(new ArrayDeque<>());
        own.addAll(take(Math.min(HAND, (queued() + free - 1) / free)));
        return crew.hire(incumbent, own, allowance, free);
    }

    private boolean goesLowestFirst() {
        boolean divesPay = !hasSettled()
                || objective.seeksWitness()
                || waiting.isEmpty()
                || waiting.element().hasProgram();
        return bytes < memory && (boundsOnly || (++rounds % ROUNDS_PER_CHANGE != 0) != divesPay);
    }

    /** The most urgent last. */
    private Deque<Domain> take(int count) {
        Deque<Domain> taken = new ArrayDeque<>();
        while (taken.size() < count) {
            bytes -= unfinished.isEmpty() ? waiting.element().bytes() : 0;
            taken.push(unfinished.isEmpty() ? waiting.remove() : unfinished.remove());
        }
        return taken;
    }

    private void merge(Round round) {
        crew.release(round);
        work += round.work;
        workLeft += round.allowance - round.work;

        incumbent.adopt(round.incumbent);
        if (incumbent.objective() < best) {
            best = incumbent.objective();
            foundAt = work;
        }
        stuck.addAll(round.stuck);
        List<Domain> left = new ArrayList<>(round.hand);
        left.removeIf(domain -> !isOpen(domain));
        left.sort(Comparator.comparingDouble(domain -> -domain.share()));
        left.forEach(this::enqueue);
    }

    private void enqueue(Domain domain) {
        if (bytes < memory) {
            waiting.add(domain);
            bytes += domain.bytes();
        } else {
            unfinished.push(domain);
        }
    }

    private boolean isOpen(Domain domain) {
        return domain.bound() < incumbent.cutoff(objective);
    }

    /** Whether the incumbent has stood for most of a long search. */
    public boolean hasSettled() {
        return work > Math.max(Effort.LONG_SEARCH, 2 * foundAt)
                && incumbent.objective() == best
                && best < Double.POSITIVE_INFINITY;
    }

    /** Whether there is no domain left to divide. Some may be stuck. */
    public boolean isFinished() {
        return (waiting.isEmpty() || !isOpen(waiting.element()))
                && unfinished.stream().noneMatch(this::isOpen);
    }

    /** The domains that are not ruled out. */
    public Stream<Domain> open() {
        return Stream.of(waiting, unfinished, stuck).flatMap(Collection::stream).filter(this::isOpen);
    }

    /** The cases of the objective that are not ruled out. */
    public List<Objective> cases() {
        return open().map(Domain::objective).distinct().toList();
    }

    /** The least bound of the open domains; infinite where there is none. */
    public double openBound() {
        return open().mapToDouble(Domain::bound).min().orElse(Double.POSITIVE_INFINITY);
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
        return incumbent.cutoff(objective) - openBound();
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work;
    }
}
