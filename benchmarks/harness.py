"""What the benchmarks share.

A benchmark is a file ``bench_<topic>.py`` with ``def run(quick: bool) -> Iterator[Row]``. It measures us and a peer in
one process, with equal threads and tolerances, and compares the answers. ``quick`` shrinks it to a smoke test.
"""

import dataclasses
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Row:
    """One line of the table. ``theirs`` is None where a benchmark has a limit to meet and no peer."""

    benchmark: str
    ours: float
    peer: str = ""
    theirs: float | None = None
    note: str = ""

    def markdown(self) -> str:
        compared = ["", ""] if self.theirs is None else [f"{self.theirs:.3g}", f"{self.theirs / self.ours:.3g}x"]
        return "| " + " | ".join([self.benchmark, f"{self.ours:.3g}", self.peer, *compared, self.note]) + " |"


HEADING = "| Benchmark | OptEmbed (s) | Peer | Peer (s) | Ratio | Answers |\n|---|---|---|---|---|---|"


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median seconds of ``work``, and its last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def in_turn(works: Mapping[str, Callable[[], T]], rounds: int) -> dict[str, tuple[float, T]]:
    """`timed` for rivals. They take turns, so that a machine whose speed drifts favours none."""
    runs = [{name: timed(work) for name, work in works.items()} for _ in range(rounds)]
    return {name: (statistics.median(run[name][0] for run in runs), runs[-1][name][1]) for name in works}


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(values)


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
