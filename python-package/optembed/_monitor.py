"""Follows a solve from Python: shows its log or a progress bar, and stops it on Ctrl-C or at exit."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

from optembed import _garbage, _process
from optembed._jvm import Java, proxy
from optembed._progress import Progress

_active = threading.local()


class Monitor:
    """A context that gives the solve's Java listener. Signal handlers run whenever Java calls in here."""

    def __init__(self) -> None:
        self.interrupted = False
        self._heeded = False
        self._outer = current()
        self._cancel: threading.Event | None = getattr(_active, "cancel", None)
        self._progress = Progress()
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Java:
        listener = proxy("SolveListener", self)
        _garbage.collect_if_due()
        self._cleanup.enter_context(_process.solving())
        self._cleanup.enter_context(self._progress)
        if self._outer is None and _process.can_handle_ctrl_c():
            self._cleanup.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
        self._cleanup.enter_context(_garbage.paused())
        _active.monitor = self
        return listener

    def __exit__(self, *exception: object) -> None:
        _active.monitor = self._outer
        self._cleanup.close()
        if self.interrupted and not self._heeded:
            signal.raise_signal(signal.SIGINT)  # It came too late for the solve, so it is the program's.
        _process.before_java()

    def log(self, line: Java) -> None:
        self._progress.close()  # The log takes the bar's place.
        _process.say(str(line))

    def progress(self, stage: Java, objective: float, bound: float) -> bool:
        _garbage.resume_if_busy()
        self._progress.report(str(stage), objective, bound)
        return not self._stopping()

    def _stopping(self) -> bool:
        self._heeded = self.interrupted
        at_exit = _process.exiting and not _process.on_main_thread()
        cancelled = self._cancel is not None and self._cancel.is_set()
        return self._heeded or at_exit or cancelled or (self._outer is not None and self._outer._stopping())

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.interrupted = True
        # Only a gray box is broken into, since it may take long and its caller expects exceptions.
        while frame is not None and current() is self:
            if frame.f_code.co_name == "_evaluate_gray_box":
                self._heeded = True
                raise KeyboardInterrupt
            frame = frame.f_back


@contextlib.contextmanager
def cancelled_by(event: threading.Event) -> Iterator[None]:
    """Lets another thread stop the solves that this one makes meanwhile."""
    _active.cancel = event
    try:
        yield
    finally:
        _active.cancel = None


def current() -> Monitor | None:
    """The monitor of the solve that this thread is in."""
    return getattr(_active, "monitor", None)
