package io.optembed.internal.solver;

import io.optembed.SolverException;
import io.optembed.internal.linalg.Blas;
import io.optembed.internal.nativelib.Library;
import io.optembed.internal.nativelib.Loaded;
import io.optembed.internal.solver.highs.HighsLibrary;
import io.optembed.internal.solver.ipopt.IpoptLibrary;
import io.optembed.internal.solver.scip.ScipLibrary;
import java.util.List;
import java.util.function.Supplier;

/** Says which native libraries this process uses. */
public final class Libraries {
    private Libraries() {}

    /** Loads each library, and gives a line with its version and place, or with why it is missing. */
    public static List<String> report() {
        return List.of(
                line(Library.IPOPT, IpoptLibrary::load),
                line(Library.HIGHS, HighsLibrary::load),
                line(Library.SCIP, ScipLibrary::load),
                line(Library.BLAS, Blas::library));
    }

    private static String line(Library library, Supplier<Loaded> load) {
        try {
            Loaded loaded = load.get();
            return library.title() + " " + loaded.version() + ": " + loaded.place();
        } catch (SolverException e) {
            return library.title() + " missing: "
                    + String.valueOf(e.getMessage()).replace(":\n  ", ": ").replace("\n  ", "; ");
        }
    }
}
