package io.optembed.internal.search;

import io.optembed.internal.bounds.Goal;
import io.optembed.internal.bounds.Relaxation;
import io.optembed.internal.bounds.Relaxation.Neuron;
import io.optembed.internal.lp.Lp;
import io.optembed.internal.program.Program;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.BranchAndBound.Region;
import java.util.List;

/** Divides by the sign of one hinge at a time. A region holds 1, -1 or 0 (open) for each neuron of the relaxation. */
public final class SignBrancher implements BranchAndBound.Brancher<byte[]> {
    private final Relaxation relaxation;
    private final Program program;
    private final Goal goal;
    private final Lp lp;
    private final byte[] held;
    private int solves;

    /** The goal has been added to the relaxation. */
    public SignBrancher(Relaxation relaxation, Goal goal, Run run) {
        this.relaxation = relaxation;
        this.goal = goal;
        program = relaxation.program;
        lp = Lp.of(program, run);
        held = new byte[relaxation.neurons.size()];
    }

    @Override
    public List<Region<byte[]>> divide(Region<byte[]> region, Incumbent incumbent) {
        double enough = BranchAndBound.enough(goal, incumbent);
        double bound = Math.max(region.bound(), solve(region.content(), enough));
        if (bound >= enough) {
            return List.of();
        }
        int chosen = choose();
        // Where no inexact hinge has a price, the point itself may well reach the bound.
        if (chosen < 0
                || solves % 16 == 1
                || lp.dual(relaxation.neurons.get(chosen).triangle()) == 0) {
            incumbent.offer(relaxation.inputs(lp.point()));
        }
        if (chosen < 0) {
            return List.of(new Region<>(region.content(), bound, region.depth()));
        }
        int lean = relaxation.neurons.get(chosen).argument().at(lp.point()) > 0 ? 1 : -1;
        return List.of(part(region, chosen, -lean, bound), part(region, chosen, lean, bound));
    }

    /**
     * Improves on some inputs: minimizes over the piece on which the hinges keep their signs, crosses the kinks at which
     * that ends, and so on while it gains.
     */
    public void polish(double[] columns, Incumbent incumbent) {
        byte[] signs = new byte[held.length];
        for (int k = 0; k < signs.length; k++) {
            Neuron neuron = relaxation.neurons.get(k);
            signs[k] = (byte) (neuron.stage().arguments()[0][neuron.element()].at(columns) > 0 ? 1 : -1);
        }
        double last = Double.POSITIVE_INFINITY;
        for (int round = 0; round < 30; round++) {
            double value = solve(signs, Double.POSITIVE_INFINITY);
            if (!(value < last - 1e-7 * Math.abs(value)) || !Double.isFinite(value)) {
                return;
            }
            last = value;
            incumbent.offer(relaxation.inputs(lp.point()));
            for (int k = 0; k < signs.length; k++) {
                signs[k] = (byte)
                        (Math.abs(relaxation.neurons.get(k).argument().at(lp.point())) < 1e-9 ? -signs[k] : signs[k]);
            }
        }
    }

    private double solve(byte[] signs, double enough) {
        for (int k = 0; k < held.length; k++) {
            if (held[k] != signs[k]) {
                Neuron neuron = relaxation.neurons.get(k);
                lp.setBounds(neuron.positive(), 0, signs[k] < 0 ? 0 : program.upper()[neuron.positive()]);
                lp.setBounds(neuron.negative(), 0, signs[k] > 0 ? 0 : program.upper()[neuron.negative()]);
                held[k] = signs[k];
            }
        }
        solves++;
        return lp.minimize(program.objective, enough);
    }

    /** The neuron whose triangle, by its dual, does most to lower the bound. -1 where every hinge is exact. */
    private int choose() {
        double[] point = lp.point();
        int chosen = -1;
        double best = 0;
        for (int k = 0; k < held.length; k++) {
            Neuron neuron = relaxation.neurons.get(k);
            double excess = Math.min(point[neuron.positive()], point[neuron.negative()]);
            if (held[k] == 0 && excess > 1e-10) {
                double size = Math.max(point[neuron.positive()], point[neuron.negative()]);
                double score = size * (1e-6 + Math.abs(lp.dual(neuron.triangle())));
                if (score > best) {
                    best = score;
                    chosen = k;
                }
            }
        }
        return chosen;
    }

    private static Region<byte[]> part(Region<byte[]> region, int neuron, int sign, double bound) {
        byte[] signs = region.content().clone();
        signs[neuron] = (byte) sign;
        return new Region<>(signs, bound, region.depth() + 1);
    }

    @Override
    public double work() {
        return lp.work() + 2e4 * solves;
    }

    @Override
    public void close() {
        lp.close();
    }
}
