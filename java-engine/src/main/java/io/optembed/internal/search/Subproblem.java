package io.optembed.internal.search;

import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.Influence;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.LpRelaxation;
import io.optembed.internal.propagate.Minorant;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.RelaxedBounds;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Tolerances;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A domain while it is bounded: what the bounders find out about it, and pass to each other and to the branching rules. */
public final class Subproblem {
    /** An ancestor's relaxations are forgotten once the inputs have lost this share of their ranges, on average. */
    private static final double STALE = 0.2;

    public final RelaxedBounds relaxed;
    public final Bounds bounds;
    public final IntervalPropagation propagation;

    /** The inputs at which the last bound is reached. */
    public final double[] point;

    /** The inputs' and the ensembles' part in the last bound, with the limits priced in, and what each relaxation costs it. */
    public Minorant minorant = Minorant.exact(Row.constant(Double.NEGATIVE_INFINITY));

    /** Whether {@link #point} and {@link #minorant} are from this visit. */
    public boolean hasPoint;

    /** Whether the bound is that of intervals alone. */
    boolean byIntervals;

    @Nullable
    Split split;

    /** The gain of the split that a cheaper tier has proposed, with which a costly bounder competes. */
    double cheapGain;

    private final Bounds root;

    private final List<Memo> memos = new ArrayList<>();
    private Incumbent incumbent;
    private Domain domain;
    private Domain.@Nullable Drawn drawn;
    private double bound;

    Subproblem(Wiring wiring, Domain first, Bounds root, Incumbent incumbent) {
        this.root = root;
        this.incumbent = incumbent;
        domain = first;
        bounds = new Bounds(first.bounds());
        relaxed = new RelaxedBounds(wiring, bounds);
        propagation = new IntervalPropagation(bounds);
        point = new double[wiring.flat.inputs.size];
    }

    void load(Domain next, Incumbent known) {
        incumbent = known;
        domain = next;
        bound = next.bound();
        bounds.set(next.bounds());
        bounds.cutoff = incumbent.cutoff(objective());
        memos.clear();
        memos.addAll(next.memos());
        drawn = next.drawn();
        hasPoint = false;
        split = null;
        next.cuts().forEach(this::impose);
    }

    public void impose(Cut cut) {
        bounds.empty |= cut.lower() > bounds.upper(cut.slot()) || cut.upper() < bounds.lower(cut.slot());
        bounds.narrowExactly(cut.slot(), cut.lower(), cut.upper());
        propagation.follow(cut.slot());
    }

    public Domain domain() {
        return domain;
    }

    public Objective objective() {
        return domain.objective();
    }

    /** The bounds of the whole problem, which say how large each range is by nature. */
    public Bounds root() {
        return root;
    }

    public double bound() {
        return bounds.empty ? Double.POSITIVE_INFINITY : bound;
    }

    public void prove(double lowerBound) {
        bound = lowerBound > bound ? lowerBound : bound;
    }

    public void proveByIntervals() {
        for (Row term : objective().terms()) {
            prove(bounds.least(term));
        }
    }

    public boolean isRuledOut() {
        return bound() >= incumbent.cutoff(objective());
    }

    /** What the bound must gain to rule it out; until there is a cutoff, a figure of that kind. */
    public double gap() {
        double gap = bounds.cutoff - bound;
        if (Double.isFinite(gap)) {
            return gap;
        }
        double losses = minorant.totalLoss();
        return losses > 0 ? losses : Double.isFinite(bound) ? 1e-3 * (1 + Math.abs(bound)) : 1;
    }

    /** Takes a minorant that is least at {@link #point}, and clips the box to where it is under the cutoff. */
    public void settle(Minorant found) {
        minorant = found;
        hasPoint = true;
        prove(bounds.least(found.row()));
        if (!isRuledOut() && Double.isFinite(found.row().constant())) {
            propagation.impose(found.row(), Double.NEGATIVE_INFINITY, bounds.cutoff);
            propagation.backward();
        }
    }

    /** Whether a split of this gain would be the best so far. */
    public boolean wants(double gain) {
        return split == null ? gain >= 0 : gain > split.gain();
    }

    public void propose(Split candidate) {
        split = wants(candidate.gain()) ? candidate : split;
    }

    /** For the next tier, which proposes anew. */
    void withdrawSplit() {
        cheapGain = split == null || split.needs().isCostly() || Double.isInfinite(split.gain()) ? 0 : split.gain();
        split = null;
    }

    /** Whether a range is still wide enough to be split. */
    public boolean canSplit(int slot) {
        double size =
                Math.abs(bounds.box.middle(slot)) + (Double.isFinite(root.box.width(slot)) ? root.box.width(slot) : 1);
        return bounds.box.width(slot) > Tolerances.NARROWEST * size;
    }

    public <T extends Memo> @Nullable T memo(Class<T> kind) {
        for (Memo memo : memos) {
            if (kind.isInstance(memo)) {
                return kind.cast(memo);
            }
        }
        return null;
    }

    /** Replaces the memo of the same class. */
    public void remember(Memo memo) {
        memos.removeIf(memo.getClass()::isInstance);
        memos.add(memo);
    }

    /** How the arguments moved with the inputs when the relaxations were drawn. */
    Influence influence() {
        return drawn == null ? relaxed.influence : drawn.influence();
    }

    /** The linear program that it has inherited. */
    @Nullable
    LpRelaxation program() {
        return drawn == null ? null : drawn.relaxation();
    }

    /** Lets its parts skip the drawing of relaxations, unless their split needs it, and start from a program if one is given. */
    void keepRelaxations(@Nullable LpRelaxation program) {
        drawn = new Domain.Drawn(drawn == null ? relaxed.influence.copy() : drawn.influence(), program);
    }

    boolean needsRelaxations(int[] tracked) {
        double[] widths = influence().widths();
        double lost = 0;
        for (int j = 0; j < tracked.length && drawn != null && !followsInnerSplit(); j++) {
            lost += widths[j] > 0 ? 1 - bounds.box.width(tracked[j]) / widths[j] : 0;
        }
        drawn = lost > STALE * tracked.length ? null : drawn;
        return drawn == null;
    }

    /** Whether the split that made it was of a stage's argument or output. */
    boolean followsInnerSplit() {
        return !domain.cuts().isEmpty() && domain.cuts().get(0).slot() >= point.length;
    }

    /** Whether relaxations drawn anew would be tighter: it came with an ancestor's, or an input has lost much of its range. */
    boolean gainsByRedrawing() {
        return domain.drawn() != null
                || IntStream.range(0, point.length)
                        .anyMatch(j ->
                                bounds.box.width(j) < 0.75 * domain.bounds().box.width(j));
    }

    /** Offers inputs to the incumbent, a hair inside the faces that cuts have made, which may be the edges of jumps. */
    void offer(double[] inputs) {
        double[] x = inputs.clone();
        for (int j = 0; j < x.length; j++) {
            double size = Math.max(Math.abs(root.lower(j)), Math.abs(root.upper(j)));
            double hair = Math.max(Tolerances.ROUNDING * Math.min(size, 1e3), 4 * Math.ulp(x[j]));
            double margin = Math.min(hair, bounds.box.width(j) / 2);
            x[j] = Math.max(x[j], bounds.lower(j) + (bounds.lower(j) > root.lower(j) ? margin : 0));
            x[j] = Math.min(x[j], bounds.upper(j) - (bounds.upper(j) < root.upper(j) ? margin : 0));
        }
        incumbent.offer(x);
    }

    /** Where intervals give the bound, as for a distance, it also tries where every term is least. Returns the tries. */
    int offerPoint() {
        offer(point);
        if (!byIntervals || isRuledOut()) {
            return 1;
        }
        Bounds least = new Bounds(bounds);
        least.cutoff = least.least(objective().terms().get(0));
        new IntervalPropagation(least).impose(objective(), 1);
        offer(IntStream.range(0, point.length).mapToDouble(least.box::middle).toArray());
        return 2;
    }

    List<Domain> children(Split chosen) {
        Bounds shared = new Bounds(bounds);
        List<Memo> kept = List.copyOf(memos);
        double share = domain.share() / chosen.children().size();
        List<Domain> children = new ArrayList<>(2);
        for (List<Cut> cuts : chosen.children()) {
            children.add(new Domain(
                    objective(), shared, cuts, bound, share, chosen.needs().redraws() ? null : drawn, kept));
        }
        return children;
    }
}
