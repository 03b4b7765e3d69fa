package io.optembed.internal.solver;

import com.sun.jna.NativeLibrary;
import io.optembed.internal.nativelib.Loaded;
import io.optembed.internal.run.Run;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** MUMPS, which Ipopt factorizes with, is not thread safe: one thread at a time may be in each copy of it. */
public final class MumpsLock {
    private static final Map<Object, MumpsLock> LOCKS = new ConcurrentHashMap<>();

    private final Semaphore turn = new Semaphore(1, true);

    private MumpsLock() {}

    /** The lock of the copy that a library uses. Ipopt and SCIP share one where both are linked to the system's. */
    public static MumpsLock of(Loaded library) {
        NativeLibrary handle = library.handle();
        Object copy = Loaded.exports(handle, "dmumps_c") ? handle.getGlobalVariableAddress("dmumps_c") : handle;
        return LOCKS.computeIfAbsent(copy, key -> new MumpsLock());
    }

    /** Waits for the lock, and returns false without it if the run stops first. */
    public boolean acquire(Run run) {
        try {
            while (!turn.tryAcquire(20, TimeUnit.MILLISECONDS)) {
                if (run.stopped()) {
                    return false;
                }
            }
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            run.interrupt();
            return false;
        }
    }

    /** Takes the lock again after a callback, which must return to native code whatever has happened. */
    public void resume() {
        turn.acquireUninterruptibly();
    }

    public void release() {
        turn.release();
    }
}
