package io.optembed.internal.solver;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.optembed.SolveListener;
import io.optembed.internal.run.Run;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class WorkerTest {
    @Test
    void leavesASolverThatWillNotStopAndRefusesItsLaterErrands() {
        Worker worker = new Worker(new Run(0.05, false, new SolveListener() {}, 1));
        CompletableFuture<Void> factorized = new CompletableFuture<>();
        CompletableFuture<Boolean> answer = new CompletableFuture<>();
        Optional<Boolean> result = worker.await(
                "stubborn",
                () -> {
                    factorized.join();
                    return answer.complete(worker.ask(() -> true));
                },
                () -> {});
        assertEquals(Optional.empty(), result);
        factorized.complete(null);
        assertFalse(answer.join());
    }
}
