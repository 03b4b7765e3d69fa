package io.optembed;

import java.util.HashMap;
import java.util.Map;

/**
 * How a predictor is put into a model. Start from {@link #defaults}.
 *
 * @param reducedSpace whether {@code y} is an expression rather than variables
 * @param grayBox whether the solver sees only the inputs, the outputs and their derivatives
 * @param hessian where Ipopt gets second derivatives
 * @param tightening how hard a solve works on bounds
 * @param config from a layer's name, in any case, to the predictor that formulates it
 */
public record PredictorOptions(
        boolean reducedSpace,
        boolean grayBox,
        HessianMode hessian,
        Tightening tightening,
        Map<String, Predictor> config) {
    /** Copies the configuration. */
    public PredictorOptions {
        config = Map.copyOf(config);
    }

    /** Full space, with everything else automatic. */
    public static PredictorOptions defaults() {
        return new PredictorOptions(false, false, HessianMode.AUTO, Tightening.AUTO, Map.of());
    }

    /** With {@code y} an expression. A part that has no such form stays in full space. */
    public PredictorOptions inReducedSpace() {
        return new PredictorOptions(true, grayBox, hessian, tightening, config);
    }

    /** As a gray box, which Ipopt solves. */
    public PredictorOptions asGrayBox() {
        return new PredictorOptions(reducedSpace, true, hessian, tightening, config);
    }

    /** With another source of second derivatives. */
    public PredictorOptions withHessian(HessianMode mode) {
        return new PredictorOptions(reducedSpace, grayBox, mode, tightening, config);
    }

    /** With another effort on bounds. */
    public PredictorOptions withTightening(Tightening effort) {
        return new PredictorOptions(reducedSpace, grayBox, hessian, effort, config);
    }

    /** With every layer of a name, such as {@code "ReLU"}, formulated by another predictor. */
    public PredictorOptions replacing(String layer, Predictor replacement) {
        Map<String, Predictor> extended = new HashMap<>(config);
        extended.put(layer, replacement);
        return new PredictorOptions(reducedSpace, grayBox, hessian, tightening, extended);
    }
}
