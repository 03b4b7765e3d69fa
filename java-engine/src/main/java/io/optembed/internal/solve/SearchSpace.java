package io.optembed.internal.solve;

import io.optembed.internal.problem.Stage;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.propagate.DualAscent;
import io.optembed.internal.propagate.IntervalPropagation;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.ArgumentSplit;
import io.optembed.internal.search.Bounder;
import io.optembed.internal.search.BranchingRule;
import io.optembed.internal.search.Choices;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.DualBounder;
import io.optembed.internal.search.InnerBounder;
import io.optembed.internal.search.InputSplit;
import io.optembed.internal.search.IntegerSplit;
import io.optembed.internal.search.IntervalBounder;
import io.optembed.internal.search.LinearBounder;
import io.optembed.internal.search.LpBounder;
import io.optembed.internal.search.Plugins;
import io.optembed.internal.tree.EnsembleBounder;
import io.optembed.internal.tree.Ensembles;
import io.optembed.internal.tree.ThresholdBounder;
import java.util.ArrayList;
import java.util.List;

/** A problem in the form that the search works on, and the plug-ins that it gets. */
public final class SearchSpace {
    /** Of a flat problem with the same inputs as the given one, in which operations are expanded and trees are ensembles. */
    public final Bounds root;

    public final Wiring wiring;

    private final Ensembles ensembles;

    /** Every input of a stage has finite bounds. */
    public SearchSpace(Bounds given) {
        Bounds expanded = new Bounds(given.flat.expanded()).narrowTo(given);
        if (!expanded.flat.equals(given.flat)) {
            IntervalPropagation.run(expanded);
        }
        ensembles = new Ensembles(expanded);
        root = ensembles.bounds(expanded);
        wiring = new Wiring(root);
    }

    public boolean hasEnsembles() {
        return !ensembles.isEmpty();
    }

    Crew crew(long mostNodes, Run run) {
        return new Crew(wiring, root, () -> plugins(run), mostNodes, run);
    }

    /** The work before a solver is considered. Trees count as fewer binaries than their cuts, which are ordered. */
    double firstSearch() {
        double curves = root.flat.stages.stream()
                .filter(stage -> !stage.operation().isPiecewiseLinear())
                .mapToDouble(Stage::size)
                .sum();
        double arguments = Math.max(1, root.flat.slots - root.flat.columns);
        return Effort.firstSearch(
                (double) root.unstable().count(),
                (double) wiring.weights / arguments,
                curves + Math.sqrt(ensembles.leaves()));
    }

    public Plugins plugins(Run run) {
        DualAscent ascent = new DualAscent(wiring, run);
        List<Bounder> cheap = new ArrayList<>(List.of(new IntervalBounder(), new LinearBounder(wiring, run)));
        List<Bounder> dual =
                new ArrayList<>(List.of(new DualBounder(wiring, ascent, run), new InnerBounder(wiring, ascent)));
        List<Bounder> exact = new ArrayList<>(List.of(new LpBounder(wiring, Effort.TABLEAU, run)));
        List<List<Bounder>> tiers = List.of(cheap, dual, exact);
        if (hasEnsembles()) {
            // The trees make use of each new minorant.
            Bounder thresholds = new ThresholdBounder(ensembles);
            cheap.add(1, new EnsembleBounder(ensembles));
            tiers.forEach(tier -> tier.add(thresholds));
        }
        return new Plugins(tiers, rules(wiring, root));
    }

    static List<BranchingRule> rules(Wiring wiring, Bounds root) {
        Choices choices = new Choices(root);
        return List.of(new InputSplit(wiring, choices), new ArgumentSplit(), new IntegerSplit(root.flat, choices));
    }
}
