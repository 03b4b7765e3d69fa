"""Follows a solve from Python: prints its log, and stops it on Ctrl-C."""

import signal
import threading
from types import FrameType
from typing import Any

from optembed._jvm import Java, proxy

_active = threading.local()


class Monitor:
    """A context that gives the solve's Java listener. Signal handlers run whenever Java calls in here."""

    def __init__(self) -> None:
        self.interrupted = False
        self._handler: Any = None
        self._outer: Monitor | None = None

    def __enter__(self) -> Java:
        self._outer, _active.monitor = current(), self
        on_main = threading.current_thread() is threading.main_thread()
        if on_main and self._outer is None and signal.getsignal(signal.SIGINT) not in (None, signal.SIG_IGN):
            self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return proxy("SolveListener", self)

    def __exit__(self, *exception: object) -> None:
        _active.monitor = self._outer
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)

    def log(self, line: Java) -> None:
        print(line, flush=True)

    def progress(self, stage: Java, objective: float, bound: float) -> bool:
        return not self._stopping()

    def _stopping(self) -> bool:
        return self.interrupted or (self._outer is not None and self._outer._stopping())

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.interrupted = True
        # Only a gray box is broken into, since it may take long and its caller expects exceptions.
        while frame is not None and current() is self:
            if frame.f_code.co_name == "_evaluate_gray_box":
                raise KeyboardInterrupt
            frame = frame.f_back


def current() -> Monitor | None:
    """The monitor of the solve that this thread is in."""
    return getattr(_active, "monitor", None)
