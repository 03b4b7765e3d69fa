"""A progress bar for work that turns out to be long, shown only where somebody is watching."""

import math
import multiprocessing
import shutil
import sys
import threading
import time
from typing import Any, ClassVar

_DELAY = 1.0
_REDRAW = 0.2


class Progress:
    """A context that counts up to ``total`` cases, or else follows a solve. Only the outermost one is drawn."""

    _outermost: ClassVar["Progress | None"] = None

    def __init__(self, label: str = "solve", total: int | None = None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._began = time.monotonic()
        self._due = math.inf
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        if Progress._outermost is None and _is_watched():
            Progress._outermost, self._due = self, self._began + _DELAY
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
        if Progress._outermost is self:
            Progress._outermost = None

    def advance(self, cases: int = 1) -> None:
        """Counts finished cases. Call it with 0 while waiting, so that the bar appears and its clock runs."""
        self._done += cases
        self._draw("")

    def report(self, stage: str, objective: float, bound: float) -> None:
        """Shows how far a solve is. NaN stands for what is not known yet."""
        self._label = stage
        facts = [f"incumbent {objective:.6g}" if math.isfinite(objective) else "no incumbent yet"]
        if math.isfinite(bound):
            facts.append(f"bound {bound:.6g}")
        if math.isfinite(objective - bound):
            facts.append(f"gap {abs(objective - bound) / max(abs(objective), 1e-9):.2%}")
        self._draw(", ".join(facts))

    def close(self) -> None:
        """Takes the bar away for good, as when a solver's log needs the screen."""
        self._due = math.inf
        if self._bar is not None:
            self._bar.close()

    def _draw(self, facts: str) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + _REDRAW
        if self._bar is None:
            self._bar = self._open(facts, now - self._began)
        self._bar.n, self._bar.desc, self._bar.postfix = self._done, self._label, facts
        self._bar.refresh()

    def _open(self, facts: str, elapsed: float) -> Any:
        # The text bar, since every notebook front end can show it, with or without widgets.
        from tqdm import tqdm

        size = shutil.get_terminal_size()
        bar = tqdm(
            desc=self._label,
            total=self._total,
            postfix=facts,
            bar_format="{desc}: {elapsed}{postfix}" if self._total is None else None,
            unit="case",
            leave=False,
            # On a terminal that reports no size, tqdm would draw nothing.
            ncols=(size.columns or 80) - 1,
            nrows=size.lines or 24,
        )
        if not bar.disable:
            bar.start_t -= elapsed
        return bar


def _is_watched() -> bool:
    if threading.current_thread() is not threading.main_thread() or multiprocessing.parent_process() is not None:
        return False
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stdout.isatty() and sys.stderr.isatty()
    except (AttributeError, ValueError):  # No stream, or a closed one.
        return False
