package io.optembed.internal.model;

import io.optembed.Constraint;
import io.optembed.internal.linalg.Shapes;
import io.optembed.internal.problem.Condition;

/** A {@link Constraint}: the user's handle on a condition. */
public record DefaultConstraint(Condition condition) implements Constraint {
    @Override
    public String name() {
        return condition.name;
    }

    @Override
    public int[] shape() {
        return condition.shape.clone();
    }

    @Override
    public String toString() {
        return "constraint " + name() + " of shape " + Shapes.text(condition.shape);
    }
}
