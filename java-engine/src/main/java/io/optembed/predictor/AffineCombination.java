package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.List;

/**
 * {@code y = constant + sum(weights[k] * predictors[k](x))}.
 *
 * @param predictors at least one, all with outputs of one shape
 * @param weights one for each predictor
 * @param constant broadcasts to the output
 */
public record AffineCombination(List<Predictor> predictors, double[] weights, Expression constant)
        implements Predictor {
    /** Checks and copies the parts. */
    public AffineCombination {
        predictors = List.copyOf(predictors);
        weights = weights.clone();
        if (predictors.isEmpty() || weights.length != predictors.size()) {
            throw new ModelException("AffineCombination got " + predictors.size() + " predictors and " + weights.length
                    + " weights; give at least one predictor, and a weight for each.");
        }
        Parameters.finite("A weight of AffineCombination", Expression.vector(weights));
        Parameters.finite("The constant of AffineCombination", constant);
    }

    @Override
    public Expression formulate(Embedding into, Expression x) {
        Expression sum = into.add(predictors.get(0), x).times(weights[0]);
        for (int k = 1; k < weights.length; k++) {
            Expression y = into.add(predictors.get(k), x);
            if (y.size() != sum.size() || (y.size() > 1 && !Arrays.equals(flat(y), flat(sum)))) {
                throw new ModelException("Predictor " + k + " of AffineCombination gives the shape "
                        + Shapes.text(y.shape()) + ", but the first gives " + Shapes.text(sum.shape())
                        + "; they must agree.");
            }
            sum = sum.plus(y.reshape(sum.shape()).times(weights[k]));
        }
        return sum.plus(constant.size() == 1 ? constant.reshape() : constant.broadcastTo(sum.shape()));
    }

    /** Estimators give one output as {@code (n,)} and layers as {@code (n, 1)}; these count as the same. */
    private static int[] flat(Expression y) {
        return Arrays.stream(y.shape()).filter(length -> length != 1).toArray();
    }
}
