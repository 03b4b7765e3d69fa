package io.optembed.internal.expression;

import io.optembed.UnsupportedException;
import io.optembed.internal.linalg.Box;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.relax.Kink;
import io.optembed.internal.relax.Relaxation;
import org.jspecify.annotations.Nullable;

/**
 * A function from flat arrays to a flat array. Implementations are records of plain data, which is how they are saved,
 * and take any number of samples laid end to end unless they override {@link #repeated}.
 */
public interface Operation {
    void evaluate(double[][] in, double[] out);

    /** Narrows {@code out}, which starts unbounded, to hold every value that inputs inside their boxes can give. */
    default void bound(Box[] in, Box out) {}

    /**
     * States the range of the outputs, and affine functions below and above them, for inputs inside their boxes. Where
     * several functions would do, it takes those that are tightest at the point {@code at}. The range alone is always
     * safe, but the search then needs far more nodes.
     */
    default void relax(Box[] in, double[][] at, Relaxation out) {
        bound(in, out.range);
    }

    /** Narrows the arguments of one output, in the order of {@link #dependence}, to where it can lie in an interval. */
    default void invert(double low, double high, Box arguments) {}

    /**
     * A node with the same values, up to rounding, whose operations have better relaxations. The search uses it in
     * place of {@code node}, which applies this operation. Null where there is none.
     */
    default @Nullable Node expand(Node node) {
        return null;
    }

    /** Which elements of the inputs each output depends on, equally many for each. Its values mean nothing. */
    default Matrix dependence(int size) {
        return jacobian(size);
    }

    /**
     * How far one of an output's several arguments must move to bend it, which tells the search what to split. NaN where
     * the argument's own range is the only measure.
     */
    default double lengthScale(int argument) {
        return Double.NaN;
    }

    /** Whether each output depends on the same element of each input, and on no other. */
    default boolean isElementwise() {
        return false;
    }

    /** Whether each output is 0 or 1. */
    default boolean isBinary() {
        return false;
    }

    /** About the multiply-adds of one evaluation with so many outputs. */
    default double cost(int size) {
        return (isPiecewiseLinear() ? 10.0 : 60.0) * size;
    }

    /** For an operation that is a kink of each element, that kink. */
    default @Nullable Kink kink() {
        return null;
    }

    /** Whether an output never falls as its arguments rise, while the first is in an interval. False is always safe. */
    default boolean rises(double low, double high) {
        return false;
    }

    /** Whether the Jacobian is constant. */
    default boolean isAffine() {
        return false;
    }

    /** For an affine operation, its value where every input is zero. */
    default double[] offset(int size) {
        return new double[size];
    }

    /** The Jacobian's structure, for an output of the given size; with its values where the operation is affine. */
    default Matrix jacobian(int size) {
        throw new UnsupportedException("There is no derivative of " + description() + ".");
    }

    default void updateJacobian(double[][] in, double[] out, Matrix jacobian) {}

    /** The structure of the Hessian, with a row for each element of each input in turn; null where it is zero. */
    default @Nullable Matrix hessian(int size) {
        return null;
    }

    /** Fills in the Hessian of {@code weights . out}. */
    default void updateHessian(double[][] in, double[] out, double[] weights, Matrix hessian) {}

    /** Whether the output jumps, so that only a solver with integers can take it. */
    default boolean isDiscrete() {
        return false;
    }

    /** Discrete by nature, and not as a kink whose formulation has binaries. */
    default boolean jumps() {
        return isDiscrete() && kink() == null;
    }

    default boolean isPiecewiseConstant() {
        return jumps();
    }

    /** Whether a solver of mixed-integer linear programs can take it. */
    default boolean isPiecewiseLinear() {
        return isAffine();
    }

    /** The same for {@code copies} samples laid end to end, given the inputs of one sample. */
    default Operation repeated(int copies, Node[] inputs) {
        return this;
    }

    /** The same for some whole samples only, whose outputs had the given positions. */
    default Operation restricted(int[] outputs) {
        return this;
    }

    /** What to call it in a message, such as "tanh". */
    default String description() {
        return getClass().getSimpleName();
    }
}
