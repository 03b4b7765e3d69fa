/**
 * Puts a trained predictor {@code y = F(x)} inside an optimization model, and solves it.
 *
 * <pre>{@code
 * Model model = Model.create();
 * Expression x = model.addVariables(Variables.of(2).between(0, 1));
 * Expression y = model.addPredictor(Predictor.load(Path.of("network.onnx")), x).output();
 * model.maximize(y);
 * double[] best = model.solve().value(x);
 * }</pre>
 *
 * <p>Start from {@link io.optembed.Model}. Predictors come from {@link io.optembed.Predictor#load}, from {@link
 * io.optembed.predictor}, or from your own {@link io.optembed.GrayBox}. Every error of ours is an {@link
 * io.optembed.OptEmbedException}. Whatever lies under {@code io.optembed.internal} may change in any release.
 */
package io.optembed;
