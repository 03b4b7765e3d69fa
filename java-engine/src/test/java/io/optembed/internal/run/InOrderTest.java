package io.optembed.internal.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.optembed.SolveListener;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class InOrderTest {
    private record Nap(int number, boolean fails) implements Runnable {
        @Override
        public void run() {
            LockSupport.parkNanos(ThreadLocalRandom.current().nextInt(300_000));
            if (fails) {
                throw new IllegalStateException("job " + number);
            }
        }
    }

    /** A job's number when it is made, and its negative when it is merged. */
    private static List<Integer> events(int threads, int failing) {
        Run run = new Run(60, false, new SolveListener() {}, 1, threads);
        List<Integer> events = new ArrayList<>();
        int[] made = {0};
        InOrder.run(
                run,
                () -> {
                    int underWay = 2 * made[0] - events.size();
                    if (made[0] == 200 || underWay == 5 || run.stopped()) {
                        return null;
                    }
                    events.add(++made[0]);
                    return new Nap(made[0], made[0] == failing);
                },
                nap -> events.add(-nap.number));
        return events;
    }

    @Test
    void jobsAreMadeAndMergedInOneOrderWhateverTheirTiming() {
        List<Integer> alone = events(1, 0);
        assertEquals(400, alone.size());
        assertEquals(List.of(1, 2, 3, 4, 5, -1, 6, -2), alone.subList(0, 8));
        assertEquals(alone, events(4, 0));
    }

    @Test
    void whatAJobThrowsComesOut() {
        assertEquals(
                "job 50",
                assertThrows(IllegalStateException.class, () -> events(4, 50)).getMessage());
    }
}
