package io.optembed.internal.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.optembed.Status;
import org.junit.jupiter.api.Test;

class RunTest {
    @Test
    void anInterruptOutlastsTheThreadsFlag() {
        Run run = Run.unlimited();
        Thread.currentThread().interrupt();
        assertTrue(run.stopped());
        assertTrue(Thread.interrupted());
        assertEquals(Status.INTERRUPTED, run.stopStatus());
    }
}
