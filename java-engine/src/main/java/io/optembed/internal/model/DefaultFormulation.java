package io.optembed.internal.model;

import io.optembed.Constraint;
import io.optembed.Expression;
import io.optembed.Formulation;
import io.optembed.ModelException;
import io.optembed.Predictor;
import io.optembed.PredictorOptions;
import io.optembed.Solution;
import io.optembed.internal.expression.Variable;
import io.optembed.internal.problem.Condition;
import java.util.List;

/** A {@link Formulation}. */
public record DefaultFormulation(
        DefaultModel model,
        Predictor predictor,
        PredictorOptions options,
        NodeArray input,
        NodeArray output,
        List<Variable> addedVariables,
        List<Condition> addedConstraints,
        List<Formulation> layers)
        implements Formulation {
    @Override
    public List<Expression> variables() {
        return addedVariables.stream().<Expression>map(model::expression).toList();
    }

    @Override
    public List<Constraint> constraints() {
        return addedConstraints.stream().<Constraint>map(DefaultConstraint::new).toList();
    }

    @Override
    public double error(Solution solution) {
        // The prediction still holds variables where the weights are variables.
        double[] predicted = solution.value(predictor.predict(NodeArray.constant(solution.value(input), input.shape)));
        double[] embedded = solution.value(output);
        if (predicted.length != embedded.length) {
            throw new ModelException(predictor.name() + " predicts " + predicted.length + " values but formulates "
                    + embedded.length + "; the two must agree.");
        }
        double error = 0;
        for (int i = 0; i < embedded.length; i++) {
            error = Math.max(error, Math.abs(predicted[i] - embedded[i]));
        }
        return error;
    }

    @Override
    public String toString() {
        return Tables.of(this).text();
    }
}
