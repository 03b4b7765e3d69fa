package io.optembed.internal.solver.ipopt;

import io.optembed.internal.program.Nlp;
import java.util.Arrays;

/**
 * A problem with spare variables d, which add {@code |d|^2 / 2} to the objective and so stay at zero.
 *
 * <p>Ipopt refuses a problem with no variables, an empty Jacobian or more equations than free variables. With as many
 * equations as variables it ignores the objective, which is wrong if some of them are redundant.
 */
final class Padded implements Nlp {
    private final Nlp inner;
    private final int size;
    private final int spare;
    private final double[] point;
    private final double[] lower;
    private final double[] upper;
    private final Structure jacobianStructure;
    private final boolean emptyJacobian;
    private double[] innerHessian = new double[0];

    private Padded(Nlp inner, int spare) {
        this.inner = inner;
        this.spare = spare;
        size = inner.lower().length;
        point = new double[size];
        lower = extended(inner.lower(), Double.NEGATIVE_INFINITY);
        upper = extended(inner.upper(), Double.POSITIVE_INFINITY);
        emptyJacobian = hasEmptyJacobian(inner);
        jacobianStructure = emptyJacobian ? new Structure(new int[] {0}, new int[] {size}) : inner.jacobianStructure();
    }

    static Nlp ifNeeded(Nlp nlp) {
        int free = nlp.lower().length - countEqual(nlp.lower(), nlp.upper());
        int spare = countEqual(nlp.constraintLower(), nlp.constraintUpper()) + 1 - free;
        return spare > 0 || hasEmptyJacobian(nlp) ? new Padded(nlp, Math.max(1, spare)) : nlp;
    }

    private static boolean hasEmptyJacobian(Nlp nlp) {
        return nlp.constraintLower().length > 0 && nlp.jacobianStructure().rows().length == 0;
    }

    private static int countEqual(double[] lower, double[] upper) {
        int count = 0;
        for (int i = 0; i < lower.length; i++) {
            count += lower[i] == upper[i] ? 1 : 0;
        }
        return count;
    }

    private double[] extended(double[] values, double filler) {
        double[] longer = Arrays.copyOf(values, size + spare);
        Arrays.fill(longer, size, longer.length, filler);
        return longer;
    }

    private double[] own(double[] x) {
        System.arraycopy(x, 0, point, 0, size);
        return point;
    }

    @Override
    public double[] lower() {
        return lower;
    }

    @Override
    public double[] upper() {
        return upper;
    }

    @Override
    public double[] constraintLower() {
        return inner.constraintLower();
    }

    @Override
    public double[] constraintUpper() {
        return inner.constraintUpper();
    }

    @Override
    public Structure jacobianStructure() {
        return jacobianStructure;
    }

    @Override
    public Structure hessianStructure() {
        Structure structure = inner.hessianStructure();
        int entries = structure.rows().length;
        innerHessian = new double[entries];
        int[] rows = Arrays.copyOf(structure.rows(), entries + spare);
        int[] columns = Arrays.copyOf(structure.columns(), entries + spare);
        for (int d = 0; d < spare; d++) {
            rows[entries + d] = size + d;
            columns[entries + d] = size + d;
        }
        return new Structure(rows, columns);
    }

    @Override
    public double objective(double[] x) {
        return inner.objective(own(x))
                + Arrays.stream(x, size, x.length).map(d -> d * d / 2).sum();
    }

    @Override
    public void gradient(double[] x, double[] out) {
        double[] slopes = new double[size];
        inner.gradient(own(x), slopes);
        System.arraycopy(slopes, 0, out, 0, size);
        System.arraycopy(x, size, out, size, spare);
    }

    @Override
    public void constraints(double[] x, double[] out) {
        inner.constraints(own(x), out);
    }

    @Override
    public void jacobian(double[] x, double[] out) {
        if (emptyJacobian) {
            out[0] = 0;
        } else {
            inner.jacobian(own(x), out);
        }
    }

    @Override
    public void hessian(double[] x, double objectiveWeight, double[] multipliers, double[] out) {
        inner.hessian(own(x), objectiveWeight, multipliers, innerHessian);
        System.arraycopy(innerHessian, 0, out, 0, innerHessian.length);
        Arrays.fill(out, innerHessian.length, out.length, objectiveWeight);
    }
}
