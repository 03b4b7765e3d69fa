package io.optembed.internal.problem;

import io.optembed.internal.expression.Variable;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;

/** Numbers the elements of some variables as columns, in order. */
public final class Layout {
    public final List<Variable> variables;
    public final int size;
    private final IdentityHashMap<Variable, Integer> firsts = new IdentityHashMap<>();

    public Layout(List<Variable> variables) {
        this.variables = variables;
        int column = 0;
        for (Variable variable : variables) {
            firsts.put(variable, column);
            column = Math.addExact(column, variable.size());
        }
        size = column;
    }

    public int first(Variable variable) {
        return Objects.requireNonNull(firsts.get(variable));
    }

    /** The name of the element in a column. */
    public String name(int column) {
        Variable owner = variables.stream()
                .filter(variable -> column < first(variable) + variable.size())
                .findFirst()
                .orElseThrow();
        return owner.name(column - first(owner));
    }
}
