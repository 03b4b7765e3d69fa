package io.optembed.internal.rewrite;

import io.optembed.internal.program.Program;
import io.optembed.internal.program.Row;

/** "One of {@code p, n >= 0} is zero" with a binary: {@code p <= P b} and {@code n <= N (1 - b)}. This is big-M. */
final class Sos1Rewrite {
    private Sos1Rewrite() {}

    /** Both columns have finite upper bounds. Returns the binary. */
    static int apply(int first, int second, Lowering into) {
        Program program = into.program;
        int binary = into.addBinary(program.start()[first] > 0);
        program.add(Row.of(first).plus(-program.upper()[first], binary), Double.NEGATIVE_INFINITY, 0);
        program.add(
                Row.of(second).plus(program.upper()[second], binary),
                Double.NEGATIVE_INFINITY,
                program.upper()[second]);
        return binary;
    }
}
