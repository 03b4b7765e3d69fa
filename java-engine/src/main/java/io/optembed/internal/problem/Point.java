package io.optembed.internal.problem;

import io.optembed.internal.expression.Variable;
import java.util.Arrays;
import java.util.List;

/** A value for each variable, as one vector with a run of columns for each. */
public record Point(Layout layout, double[] values) {
    public static Point zero(List<Variable> variables) {
        Layout layout = new Layout(variables);
        return new Point(layout, new double[layout.size]);
    }

    public double[] of(Variable variable) {
        return Arrays.copyOfRange(values, layout.first(variable), layout.first(variable) + variable.size());
    }

    public void set(Variable variable, double[] newValues) {
        System.arraycopy(newValues, 0, values, layout.first(variable), variable.size());
    }

    public Point copy() {
        return new Point(layout, values.clone());
    }
}
