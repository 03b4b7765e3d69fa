"""Lets a JVM and Python share a process: signals, fork, exit and the console."""

import atexit
import contextlib
import ctypes
import faulthandler
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator

import jpype
import jpype.config

from optembed._errors import SolverError

_EXIT_WAIT_SECONDS = 10

exiting = False
_forked = False
_fault_handlers: dict[int, ctypes.Array[ctypes.c_char]] = {}
_faulthandler_enabled = False
_solves = 0
_solves_changed = threading.Condition()


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def adopt_jvm() -> None:
    """To be called once the JVM runs."""
    global _faulthandler_enabled
    _faulthandler_enabled = faulthandler.is_enabled()
    if sys.platform == "win32":
        # SCIP's wheel has Intel's runtimes. That of Fortran would end the process on Ctrl-C, and that of OpenMP would
        # end it on meeting PyTorch's copy.
        os.environ.setdefault("FOR_DISABLE_CONSOLE_CTRL_HANDLER", "1")
        os.environ.setdefault("KMP_DUPLICATE_LIB_OK", "TRUE")
    else:
        for number in (signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL):
            _fault_handlers[number] = ctypes.create_string_buffer(256)  # Room for any system's struct sigaction.
            ctypes.CDLL(None).sigaction(number, None, _fault_handlers[number])
    atexit.register(_before_exit)


def before_java() -> None:
    """Raises where a call into Java would hang or crash, and mends what can be."""
    if _forked:
        raise SolverError(
            "This process was forked from one that had used optembed, and a JVM does not survive a fork. Start "
            'processes by spawn, as in multiprocessing.get_context("spawn"), or use optembed.solve_many.'
        )
    if exiting and not on_main_thread():
        raise SystemExit  # A daemon thread ends in silence, before the JVM is taken from under it.
    if faulthandler.is_enabled() != _faulthandler_enabled:
        _restore_fault_handlers()


@contextlib.contextmanager
def solving() -> Iterator[None]:
    """Makes exit wait a little for a solve, which stops when it sees `exiting`."""
    global _solves
    with _solves_changed:
        before_java()  # Exit may just have stopped waiting.
        _solves += 1
    try:
        yield
    finally:
        with _solves_changed:
            _solves -= 1
            _solves_changed.notify_all()


@contextlib.contextmanager
def ctrl_c_postponed() -> Iterator[None]:
    """Guards what cannot be done twice, and so must not be left half done."""
    if not can_handle_ctrl_c():
        yield
        return
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def say(line: str) -> None:
    """Prints a line that may hold a user's names or paths, also where the output's encoding cannot spell them."""
    try:
        print(line, flush=True)
    except UnicodeEncodeError:
        encoding = sys.stdout.encoding
        print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def can_handle_ctrl_c() -> bool:
    return on_main_thread() and signal.getsignal(signal.SIGINT) not in (None, signal.SIG_IGN)


def _restore_fault_handlers() -> None:
    """The JVM causes and handles these signals in normal running. Turning faulthandler on or off takes them away."""
    global _faulthandler_enabled
    _faulthandler_enabled = faulthandler.is_enabled()
    for number, action in _fault_handlers.items():
        ctypes.CDLL(None).sigaction(number, action, None)


def _before_exit() -> None:
    global exiting
    if not _forked:
        exiting = True
        _restore_fault_handlers()
        with _solves_changed:
            if not _solves_changed.wait_for(lambda: _solves == 0, _EXIT_WAIT_SECONDS):
                jpype.config.onexit = False  # A callback into a JVM that is shutting down would keep Python's lock.


def _after_fork() -> None:
    """The child has none of the JVM's threads, so JPype must not wait for them, when Python collects or at exit."""
    global _forked
    if jpype.isJVMStarted():
        _forked = True
        jpype.config.onexit = False
        gc.callbacks[:] = [hook for hook in gc.callbacks if getattr(hook, "__module__", None) != "_jpype"]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
