"""A sweep on local processes.

Each worker is a fresh interpreter that talks through its standard streams. Unlike those of ``multiprocessing``, it does
not import the user's script again, and its death costs only the case that it held.
"""

import collections
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from optembed._sweep.job import POLL, Shipment, Station, crashed, received

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# The replies keep the real standard output; whatever is printed from the first import on goes to standard error.
_START = """\
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
from optembed._sweep.processes import serve
serve(sys.stdin.buffer, replies)
"""


def run(shipment: Shipment, workers: int | None) -> Iterator[dict[int, Any]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = max(1, min(workers or cores, len(shipment.cases)))
    environment = _environment(max(1, cores // count), count)
    waiting = collections.deque(shipment.cases)
    answers: queue.SimpleQueue[tuple[int, bytes | Exception]] = queue.SimpleQueue()
    lanes = [_Lane(shipment, environment, waiting, answers) for _ in range(count)]
    try:
        for lane in lanes:
            lane.start()
        left = len(shipment.cases)
        while left:
            try:
                index, answer = answers.get(timeout=POLL)
            except queue.Empty:
                yield {}
                continue
            left -= 1
            yield {index: answer if isinstance(answer, Exception) else received(index, answer)}
    finally:
        waiting.clear()
        for lane in lanes:
            lane.stop()


def serve(requests: Any, replies: Any) -> None:
    """A worker's life: the common part, then case after case until its parent goes."""
    with contextlib.suppress(EOFError, BrokenPipeError):
        station = Station(pickle.load(requests))
        while True:
            case = pickle.load(requests)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", RuntimeWarning)
                answer = station.answer(case, caught)
            sys.stdout.flush()
            pickle.dump(answer, replies)
            replies.flush()


def _environment(threads: int, workers: int) -> dict[str, str]:
    """Divides the cores and the memory. The user's own settings for the JVM come later, and so count."""
    options = f"-XX:ActiveProcessorCount={threads} -XX:MaxRAMPercentage={70 / workers:.2f}"
    return {
        **dict.fromkeys(_THREAD_SETTINGS, str(threads)),
        **os.environ,
        "OPTEMBED_JVM_OPTIONS": f"{options} {os.environ.get('OPTEMBED_JVM_OPTIONS', '')}",
        "TQDM_DISABLE": "1",
    }


class _Lane(threading.Thread):
    """Feeds cases to one worker, and replaces the worker when it dies."""

    def __init__(
        self, shipment: Shipment, environment: dict[str, str], waiting: collections.deque[int], answers: Any
    ) -> None:
        super().__init__(daemon=True)
        self._shipment, self._environment, self._waiting, self._answers = shipment, environment, waiting, answers
        self._process: Any = None
        self._stopping = False
        self._lock = threading.Lock()

    def run(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                index = self._waiting.popleft()
                try:
                    self._answers.put((index, self._solve(index)))
                except Exception as error:
                    self._answers.put((index, error))

    def stop(self) -> None:
        with self._lock:
            self._stopping = True
            if self._process is not None:
                self._process.kill()
        if self.is_alive():
            self.join(5)
        self._bury()

    def _solve(self, index: int) -> bytes:
        """A second try tells a worker that was killed from a case that crashes it."""
        for _ in range(2):
            messages = [*self._revive(), self._shipment.cases[index]]
            try:
                for message in messages:
                    pickle.dump(message, self._process.stdin)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                code = self._bury()
        raise crashed(index, f", with the exit code {code}")

    def _revive(self) -> list[Any]:
        """Starts a worker if there is none, and returns what that must be told first."""
        with self._lock:
            if self._stopping:
                raise InterruptedError
            if self._process is not None:
                return []
            command = [sys.executable, "-c", _START]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self._environment
            )
            return [list(sys.path), self._shipment.common]

    def _bury(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)  # For its own exit code.
        process.kill()
        for stream in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                stream.close()
        return process.wait()
