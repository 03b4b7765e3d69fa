package io.optembed.internal.heuristic;

import io.optembed.internal.linalg.Box;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.program.Row;
import io.optembed.internal.propagate.GradientPass;
import io.optembed.internal.propagate.Objective;
import io.optembed.internal.propagate.Wiring;
import io.optembed.internal.run.Effort;
import io.optembed.internal.run.Run;
import io.optembed.internal.run.Tolerances;
import io.optembed.internal.search.Crew;
import io.optembed.internal.search.Subproblem;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Projected gradient steps from a batch of points. While a limit is violated a step lessens the violation, and otherwise
 * the objective. Each input moves by a shrinking share of its range, whatever its scale.
 */
public final class GradientSearch {
    /** A point, and the case of the objective that it descends. */
    public record Candidate(Objective objective, double[] inputs) {}

    private static final int STEPS = 30;

    private final Flat flat;
    private final GradientPass pass;
    private final int lanes;
    private final Run run;
    private final SplittableRandom random;
    private final double[][] momentum;
    private double work;

    public GradientSearch(Wiring wiring, long seed, Run run) {
        this.run = run;
        flat = wiring.flat;
        lanes = (int) Math.max(2, Math.min(16, Effort.STEP / wiring.passCost()));
        pass = new GradientPass(wiring, lanes);
        random = new SplittableRandom(seed);
        momentum = new double[flat.inputs.size][lanes];
    }

    /** The points of the subproblems that a search has bounded last, the lowest bound first. */
    public static List<Candidate> latest(Crew crew) {
        return crew.latest()
                .sorted(Comparator.comparingDouble(Subproblem::bound))
                .map(each -> new Candidate(each.objective(), each.point))
                .toList();
    }

    /**
     * Descends from the first few starts, and from random points in the lanes that are left, with cases drawn at random.
     * Returns the best point of each lane, the best of all first.
     */
    public List<Candidate> descend(List<Candidate> starts, List<Objective> cases, Box box) {
        List<Objective> objectives = new ArrayList<>();
        int offset = random.nextInt(cases.size());
        for (int lane = 0; lane < lanes; lane++) {
            Candidate start = lane < starts.size() ? starts.get(lane) : null;
            objectives.add(start != null ? start.objective : cases.get((offset + lane) % cases.size()));
            for (int j = 0; j < momentum.length; j++) {
                double x =
                        start != null ? start.inputs[j] : box.middle(j) + (random.nextDouble() - 0.5) * range(box, j);
                pass.input(j)[lane] = box.clip(j, x);
                momentum[j][lane] = 0;
            }
        }
        double[][] best = new double[lanes][momentum.length];
        double[][] merits = new double[lanes][];
        for (int step = 0; step == 0 || (step < STEPS && !run.stopped()); step++) {
            pass.evaluate();
            for (int lane = 0; lane < lanes; lane++) {
                double[] merit = seed(lane, objectives.get(lane));
                if (step == 0 || Arrays.compare(merit, merits[lane]) < 0) {
                    merits[lane] = merit;
                    for (int j = 0; j < momentum.length; j++) {
                        best[lane][j] = pass.input(j)[lane];
                    }
                }
            }
            pass.differentiate();
            move(box, 0.3 * Math.pow(0.01, (double) step / STEPS));
        }
        return IntStream.range(0, lanes)
                .boxed()
                .sorted(Comparator.comparing(lane -> merits[lane], Arrays::compare))
                .map(lane -> new Candidate(objectives.get(lane), best[lane]))
                .toList();
    }

    /** Sets what a lane descends next. Returns its sum of squared violations, and then its objective. */
    private double[] seed(int lane, Objective objective) {
        double violation = 0;
        for (Row limit : objective.limits()) {
            double excess = pass.value(lane, limit);
            if (!(excess <= Tolerances.LP_ROUNDING)) {
                pass.add(lane, excess, limit);
                violation += excess * excess;
            }
        }
        Row top = Collections.max(objective.terms(), Comparator.comparingDouble(term -> pass.value(lane, term)));
        if (violation == 0) {
            pass.add(lane, 1, top);
        }
        return new double[] {violation, pass.value(lane, top)};
    }

    private void move(Box box, double share) {
        double[] scales = new double[lanes];
        for (int j = 0; j < momentum.length; j++) {
            double[] derivative = pass.derivative(j);
            double range = range(box, j);
            for (int lane = 0; lane < lanes; lane++) {
                scales[lane] += Math.abs(derivative[lane]) * range;
            }
        }
        Arrays.setAll(scales, lane -> 1 / (scales[lane] + Double.MIN_NORMAL));
        for (int j = 0; j < momentum.length; j++) {
            double[] derivative = pass.derivative(j);
            double[] x = pass.input(j);
            double[] mean = momentum[j];
            double length = share * range(box, j);
            double low = box.lower()[j];
            double high = box.upper()[j];
            for (int lane = 0; lane < lanes; lane++) {
                mean[lane] = 0.5 * mean[lane] + derivative[lane] * scales[lane];
                x[lane] = Math.max(low, Math.min(high, x[lane] - Math.signum(mean[lane]) * length));
            }
        }
        work += 10.0 * lanes * momentum.length;
    }

    private static double range(Box box, int j) {
        return Double.isFinite(box.width(j)) ? box.width(j) : 2;
    }

    /** The effort so far, in multiply-adds. */
    public double work() {
        return work + pass.work();
    }
}
