package io.optembed.internal.program;

/** A problem that has the bounds and the constraints of another, but for what it overrides. */
public interface NlpView extends Nlp {
    Nlp nlp();

    @Override
    default double[] lower() {
        return nlp().lower();
    }

    @Override
    default double[] upper() {
        return nlp().upper();
    }

    @Override
    default double[] constraintLower() {
        return nlp().constraintLower();
    }

    @Override
    default double[] constraintUpper() {
        return nlp().constraintUpper();
    }

    @Override
    default Structure jacobianStructure() {
        return nlp().jacobianStructure();
    }

    @Override
    default void constraints(double[] x, double[] out) {
        nlp().constraints(x, out);
    }

    @Override
    default void jacobian(double[] x, double[] out) {
        nlp().jacobian(x, out);
    }
}
