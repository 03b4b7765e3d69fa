"""What the benchmarks share.

A benchmark is a file ``bench_<topic>.py`` with ``def run(quick: bool) -> Iterator[Row]``. It measures us and a peer in
one process, with equal threads and tolerances, and compares the answers. ``quick`` shrinks it to a smoke test.

    limit = time_limit(20)
    theirs = [seconds if proved else Over(limit) for seconds, proved in runs]
    yield Row("Five networks", ours, "OMLT, big-M on HiGHS", theirs, we_run="its own search", family="ReLU networks")
"""

import dataclasses
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
LIMIT_VARIABLE = "OPTEMBED_BENCHMARK_LIMIT"


class Over(float):
    """The seconds after which a side was stopped, unfinished. Its true time is more than this."""


@dataclasses.dataclass(frozen=True)
class Row:
    """One line of a table.

    Attributes:
        benchmark: The task.
        ours: Our seconds; or a list of them, one for each instance, which the table shows as a geometric mean.
        peer: The peer, with the formulation and the solver that it runs.
        theirs: The peer's seconds, like ``ours``. None where a benchmark has a target to meet and no peer.
        note: How the answers compare.
        we_run: What does the work on our side, such as "its own search" or "Ipopt".
        family: Rows of one family make one cactus plot. Leave it out of a row that sums up others.
        headline: Puts the row in the README under this title. Of several rows with one title, the fastest peer's goes.
    """

    benchmark: str
    ours: float | Sequence[float]
    peer: str = ""
    theirs: float | Sequence[float] | None = None
    note: str = ""
    _: dataclasses.KW_ONLY
    we_run: str = ""
    family: str = ""
    headline: str = ""


def time_limit(default: float) -> float:
    """The seconds that a peer gets for one instance: ``default``, or less under ``run.py --limit``."""
    return min(default, float(os.environ.get(LIMIT_VARIABLE, "inf")))


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median seconds of ``work``, and its last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def steadily(work: Callable[[], T]) -> tuple[float, T]:
    """`timed` once, or five times if that is short: one pause of a collector or a compiler would outweigh it."""
    seconds, result = timed(work)
    return timed(work, 5) if seconds < 0.5 else (seconds, result)


def in_turn(works: Mapping[str, Callable[[], T]], rounds: int) -> dict[str, tuple[float, T]]:
    """`timed` for rivals. They take turns, so that a machine whose speed drifts favours none."""
    runs = [{name: timed(work) for name, work in works.items()} for _ in range(rounds)]
    return {name: (statistics.median(run[name][0] for run in runs), runs[-1][name][1]) for name in works}


def geometric_mean(values: Iterable[float]) -> float:
    """It is `Over` if any of the values is."""
    values = list(values)
    mean = statistics.geometric_mean(values)
    return Over(mean) if any(isinstance(value, Over) for value in values) else mean


def agree(ours: float, theirs: float, tolerance: float) -> str:
    """The note for two objectives that must match."""
    if abs(ours - theirs) > tolerance * max(1.0, abs(theirs)):
        raise AssertionError(f"The answers differ: {ours} and {theirs}")
    return f"both {ours:.6g}"


def reference_data() -> Path:
    folder = os.environ.get("OPTEMBED_REFERENCE_DATA")
    if folder is None:
        raise SystemExit("This benchmark reads public data: set OPTEMBED_REFERENCE_DATA (see docs/benchmarks.md).")
    return Path(folder)
