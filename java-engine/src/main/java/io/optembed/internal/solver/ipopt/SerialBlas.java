package io.optembed.internal.solver.ipopt;

import com.sun.jna.NativeLibrary;
import io.optembed.internal.nativelib.Loaded;
import java.util.function.Supplier;

/**
 * Keeps the OpenBLAS that MUMPS uses on one thread for a while. Its other threads spin after each factorization, which
 * takes cores from the derivatives that come next.
 */
public final class SerialBlas {
    private static int holders;
    private static int threads;

    private SerialBlas() {}

    public static <T> T during(Supplier<T> work) {
        NativeLibrary library = IpoptLibrary.load().handle();
        if (!Loaded.exports(library, "openblas_set_num_threads")) {
            return work.get();
        }
        hold(library);
        try {
            return work.get();
        } finally {
            letGo(library);
        }
    }

    private static synchronized void hold(NativeLibrary library) {
        if (holders++ == 0) {
            threads = library.getFunction("openblas_get_num_threads").invokeInt(new Object[0]);
            setThreads(library, 1);
        }
    }

    private static synchronized void letGo(NativeLibrary library) {
        if (--holders == 0) {
            setThreads(library, threads);
        }
    }

    private static void setThreads(NativeLibrary library, int count) {
        library.getFunction("openblas_set_num_threads").invokeVoid(new Object[] {count});
    }
}
