/**
 * Layers, trees, Gaussian processes and trust regions, and the ways to combine them: {@link
 * io.optembed.predictor.Pipeline} for a chain, and {@link io.optembed.predictor.Graph} for any other network. Each is a
 * record of plain data, which can be evaluated, saved, and added to any number of models.
 */
package io.optembed.predictor;
