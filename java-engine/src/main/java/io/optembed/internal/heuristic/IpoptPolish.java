package io.optembed.internal.heuristic;

import io.optembed.ModelException;
import io.optembed.SolverException;
import io.optembed.UnsupportedException;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Values;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.local.LocalSearch;
import io.optembed.internal.problem.Flat;
import io.optembed.internal.problem.Point;
import io.optembed.internal.problem.Problem;
import io.optembed.internal.problem.Substitution;
import io.optembed.internal.propagate.Bounds;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A local solve on Ipopt, with the integers and all that jumps held as they are. It meets equalities, which sampling never does. */
public final class IpoptPolish implements Heuristic {
    private static final Map<String, Object> OPTIONS = Map.of("max_iter", 100, "tol", 1e-9, "bound_relax_factor", 0.0);

    /** What one of Ipopt's iterations costs beyond the model's own derivatives. */
    private static final double ITERATION = 1e6;

    private final Flat flat;
    private final Box box;
    private final Incumbent incumbent;
    private final Run run;
    private boolean available = true;

    /** {@code bounds} are those of the problem's own flat form. */
    public IpoptPolish(Bounds bounds, Incumbent incumbent, Run run) {
        this.incumbent = incumbent;
        this.run = run;
        flat = bounds.flat;
        box = bounds.box.copy();
    }

    @Override
    public double improve(double[] from, double allowance) {
        BitSet held = flat.dependedOn(stage -> stage.operation().jumps());
        held.or(flat.integer);
        if (!available || held.nextClearBit(0) >= flat.inputs.size) {
            return 0;
        }
        Box room = box.copy();
        double[] start = new double[flat.inputs.size];
        Arrays.setAll(start, j -> box.clip(j, flat.integer.get(j) ? Math.rint(from[j]) : from[j]));
        held.stream().filter(j -> j < start.length).forEach(j -> room.set(j, start[j], start[j]));
        Values values = new Values(flat.tape);
        flat.evaluate(start, values);
        Run inner = run.quiet(run.secondsLeft(), run.threads());
        try {
            Problem smooth =
                    new Substitution(flat.problem, List.of(), (node, inputs) -> smoothed(node, inputs, values)).problem;
            Point found = LocalSearch.from(smooth, room, start, OPTIONS, inner).point();
            if (found != null) {
                incumbent.offer(smooth.inputs().variables.stream()
                        .map(found::of)
                        .flatMapToDouble(Arrays::stream)
                        .toArray());
            }
        } catch (ModelException undefinedAtTheStart) {
            return ITERATION;
        } catch (SolverException | UnsupportedException noIpopt) {
            available = false; // The search proves the optimum all the same.
        }
        return (10 + inner.stats().getOrDefault("iterations", 0.0)) * (ITERATION + 50 * flat.tape.cost());
    }

    private @Nullable Node smoothed(Node node, Node[] inputs, Values values) {
        Kink kink = node.operation.kink();
        if (node.operation.jumps()) {
            return Node.constant(flat.tape.contains(node) ? values.of(node).clone() : new double[node.size]);
        }
        return kink != null && node.operation.isDiscrete() ? Node.of(new Relu(kink.leak()), node.size, inputs) : null;
    }
}
