"""Runs Python's collector when its cycles may be holding much of Java's heap, and pauses it while Java works.

JPype runs it too, after Java has collected. That is too late for a heap that is full, and once PyTorch is imported it
holds up a solve for tenths of a second each time. A collector that is paused ignores JPype.
"""

import contextlib
import functools
import gc
import math
import os
from collections.abc import Iterator
from typing import Any

import jpype

_HEADROOM_BYTES = 256 << 20
# So many new objects show that some thread is running Python code in earnest.
_BUSY_OBJECTS = 10_000

_limit = math.inf
_paused = False


def watch() -> None:
    """For a JVM that we started."""
    global _limit
    _limit = _next_limit()


def collect_if_due() -> None:
    """To be called before work that takes much of the heap."""
    global _limit
    if _limit < math.inf and _used() > _limit:
        jpype.JClass("java.lang.System").gc()  # It is quick, and most often enough.
        if _used() > 0.75 * _limit:
            gc.collect()
            jpype.JClass("java.lang.System").gc()
            _limit = _next_limit()


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Python looks for no cycles until the end, or until `resume`."""
    global _paused
    try:
        if gc.isenabled():
            gc.disable()
            _paused = True  # Only now, or another thread's `resume` could come in between and leave it off for good.
        yield
    finally:
        resume()


def resume() -> None:
    """A collector that the user has turned off stays so."""
    global _paused
    if _paused:
        _paused = False
        gc.enable()


def resume_if_busy() -> None:
    if _paused and gc.get_count()[0] > _BUSY_OBJECTS:
        resume()


@functools.cache
def _runtime() -> Any:
    return jpype.JClass("java.lang.Runtime").getRuntime()


def _used() -> int:
    return int(_runtime().totalMemory() - _runtime().freeMemory())


def _next_limit() -> float:
    used = _used()
    room = int(_runtime().maxMemory()) - used
    return used + min(used + _HEADROOM_BYTES, room / 3)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=resume)  # The thread that has paused it may not be the child's.
