package io.optembed.internal.local;

import io.optembed.internal.program.Nlp;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** How steeply the objective and the rows move with each column at a point. Derivatives are taken only when asked for. */
final class Slopes {
    /** Ipopt scales a function down until its steepest slope is this. */
    private static final double STEEP = 100;

    /** The Jacobian's entries, and a list for each column: {@code last[column]}, then on through {@code previous}. */
    private record Taken(double[] gradient, Nlp.Structure places, double[] entries, int[] last, int[] previous) {}

    private final Nlp nlp;
    private final double[] x;
    private @Nullable Taken taken;

    Slopes(Nlp nlp, double[] x) {
        this.nlp = nlp;
        this.x = x;
    }

    /** A column's steepest slope, with the objective and the rows in the given units. */
    double steepest(int column, double objectiveUnit, double[] rowUnits) {
        Taken at = taken();
        double steepest = Math.abs(at.gradient[column]) / objectiveUnit;
        for (int k = at.last[column]; k >= 0; k = at.previous[k]) {
            steepest = Math.max(
                    steepest, Math.abs(at.entries[k]) / rowUnits[at.places.rows()[k]]);
        }
        return Double.isNaN(steepest) ? 0 : steepest;
    }

    /**
     * For each column, its steepest slope in the objective or the array of rows that it moves least, as Ipopt will see
     * them. The arrays begin at {@code firstRows}.
     */
    double[] gentlest(double objectiveUnit, double[] rowUnits, double[] columnUnits, int[] firstRows) {
        Taken at = taken();
        int[] rows = at.places.rows();
        int[] columns = at.places.columns();
        double[] seen = rowUnits.clone();
        for (int k = 0; k < rows.length; k++) {
            seen[rows[k]] = Math.max(seen[rows[k]], Math.abs(at.entries[k]) * columnUnits[columns[k]] / STEEP);
        }
        double objective = unitSeen(at.gradient, objectiveUnit, columnUnits);
        double[] gentlest = new double[x.length];
        Arrays.setAll(
                gentlest, j -> at.gradient[j] == 0 ? Double.POSITIVE_INFINITY : Math.abs(at.gradient[j]) / objective);
        double[] steepest = new double[x.length];
        int entry = 0;
        for (int end : firstRows) {
            int first = entry;
            for (; entry < rows.length && rows[entry] < end; entry++) {
                steepest[columns[entry]] =
                        Math.max(steepest[columns[entry]], Math.abs(at.entries[entry]) / seen[rows[entry]]);
            }
            for (int k = first; k < entry; k++) {
                int j = columns[k];
                gentlest[j] = steepest[j] > 0 ? Math.min(gentlest[j], steepest[j]) : gentlest[j];
                steepest[j] = 0;
            }
        }
        return gentlest;
    }

    /** A function's unit once Ipopt has scaled it. */
    static double unitSeen(double[] gradient, double unit, double[] columnUnits) {
        return IntStream.range(0, gradient.length)
                .mapToDouble(j -> Math.abs(gradient[j]) * columnUnits[j] / STEEP)
                .reduce(unit, Math::max);
    }

    private Taken taken() {
        if (taken == null) {
            Nlp.Structure places = nlp.jacobianStructure();
            int count = places.rows().length;
            Taken at = new Taken(new double[x.length], places, new double[count], new int[x.length], new int[count]);
            nlp.gradient(x, at.gradient);
            nlp.jacobian(x, at.entries);
            Arrays.fill(at.last, -1);
            for (int k = 0; k < count; k++) {
                at.previous[k] = at.last[places.columns()[k]];
                at.last[places.columns()[k]] = k;
            }
            taken = at;
        }
        return taken;
    }
}
