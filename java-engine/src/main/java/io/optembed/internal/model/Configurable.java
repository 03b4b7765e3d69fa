package io.optembed.internal.model;

import io.optembed.Predictor;

/** A layer that keeps its own parameters when the configuration names another formulation for it. */
public interface Configurable {
    Predictor formulatedBy(Predictor replacement);
}
