"""Gray boxes: predictors whose values and derivatives come from the user's own code while the solver runs."""

from __future__ import annotations

import contextlib
import math
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optembed import _garbage, _monitor
from optembed._errors import ModelError
from optembed._expression import Expression, numbers
from optembed._jvm import Floats, Java, bridge, defer, engine, floats, ints, java, proxy
from optembed._oracles import FunctionOracle, Oracle, is_in_torch, oracle_for
from optembed._oracles.base import Shape, probe_point
from optembed._oracles.batches import Batches
from optembed._predictors.base import Predictor, keep
from optembed._predictors.conversion import is_registered, reader_of

if TYPE_CHECKING:
    from optembed._model import Model

_VALUE, _JACOBIAN, _HESSIAN, _VALUES, _JACOBIANS, _OPEN, _CLOSE = range(7)
_DONE, _RAISED, _INTERRUPTED = range(3)


class GrayBox(Predictor):
    """A plain function with its derivatives, for Ipopt.

    Args:
        function: From ``x`` to ``y``.
        jacobian: From ``x`` to a matrix with a row for each output and a column for each input.
        hessian: From ``x`` and ``multipliers`` to the Hessian of ``multipliers @ function(x)``. Without it, the
            whole solve is quasi-Newton.
    """

    def __init__(
        self, function: Callable[..., Any], jacobian: Callable[..., Any], hessian: Callable[..., Any] | None = None
    ) -> None:
        for role, given in (("function", function), ("jacobian", jacobian), ("hessian", hessian or function)):
            if not callable(given):
                raise ModelError(f"The {role} of GrayBox is {given!r:.80}; give a function.")
        self.function, self.jacobian, self.hessian = function, jacobian, hessian

    def formulate(self, model: Model, x: Expression) -> Expression:
        oracle = FunctionOracle(self.function, self.jacobian, self.hessian, x.shape, _probe(x))
        return _embed(oracle, x, oracle.output_shape)

    def __call__(self, x: Any) -> Floats:
        return numbers(self.function(numbers(x, "The input")), "The value of a GrayBox")


class LiveModule(Predictor):
    """A framework's module as a gray box, for one shape of input."""

    def __init__(self, module: Any, device: Any, fit: _Fit) -> None:
        self._module, self._device, self._fit = module, device, fit

    def formulate(self, model: Model, x: Expression) -> Expression:
        fit = self._fit_at(x.shape)
        with engine:
            held = Expression(bridge().rounded(x._java, ints(self._delicate(x.shape))), x._model)
        return _embed(fit.oracle, held, fit.output_shape)

    def __call__(self, x: Any) -> Floats:
        point = numbers(x, "The input").copy()
        point.flat[self._delicate(point.shape)] = point.flat[self._delicate(point.shape)].astype(np.float32)
        oracle, _, output_shape = self._fit_at(point.shape)
        out = np.empty(math.prod(output_shape))
        oracle.refresh()
        try:
            oracle.value(point.ravel(), out)
        finally:
            oracle.release()
        return out.reshape(output_shape)

    def _name(self) -> str:
        return self._fit.oracle.name

    def _delicate(self, shape: Shape) -> list[int]:
        """The inputs whose rounding to float32 the module magnifies, where its reader can tell."""
        known = vars(self).setdefault("_rounded", {})
        if shape not in known:
            find = getattr(reader_of(self._module), "delicate_inputs", None)
            known[shape] = find(self._module, shape) if find else []
        return known[shape]

    def _fit_at(self, shape: Shape) -> _Fit:
        other = None if shape == self._fit.input_shape else _fitted(self._module, shape, self._device)
        return other or self._fit


def live_predictor(module: Any, x: Expression, device: Any) -> Predictor | None:
    """The gray box of a module that its own framework can differentiate, or None."""
    if isinstance(module, Predictor):
        module = getattr(module, "_live_module", None)
    fit = None if module is None else _fitted(module, x.shape, device, _probe(x))
    return None if fit is None else LiveModule(module, device, fit)


def as_module(function: Any, x: Expression) -> Any:
    """A plain function of tensors as a module, which can be read. Anything else passes as it came."""
    plain = callable(function) and not isinstance(function, (Predictor, type))
    unread = plain and not is_registered(function) and not reader_of(function)
    if not unread or not is_in_torch(function, probe_point(x.shape, _probe(x))):
        return function
    from optembed._oracles.torch_function import Calling

    return Calling(function)


class _Fit(NamedTuple):
    """An oracle, and the shapes that the user sees."""

    oracle: Oracle
    input_shape: Shape
    output_shape: Shape


def _fitted(module: Any, shape: Shape, device: Any, probe: Floats | None = None) -> _Fit | None:
    try:
        oracle = oracle_for(module, shape, device, probe)
    except ModelError:
        with contextlib.suppress(Exception):  # The module may insist on a batch axis; if not, the first error stands.
            oracle = oracle_for(module, (1, *shape), device, probe)
            if oracle is not None and oracle.output_shape[:1] == (1,):
                return _Fit(oracle, shape, oracle.output_shape[1:])
        raise
    return None if oracle is None else _Fit(oracle, shape, oracle.output_shape)


def _probe(x: Expression) -> Floats | None:
    """A point inside the bounds of ``x``, where the user's code can be expected to run."""
    with engine:
        point = bridge().probe(x._java)
    return None if point is None else floats(point)


def _embed(oracle: Oracle, x: Expression, output_shape: Shape) -> Expression:
    worker = _Worker(oracle, x.size)
    keep(worker)
    with engine:
        traits = bridge().traits(
            oracle.name, oracle.has_hessian, float(oracle.hessian_cost), oracle.single_precision, oracle.smooth
        )
        methods = _methods(worker)
        y = bridge().grayBox(methods, traits, oracle.rows, x._java, ints(output_shape))
        return Expression(y, x._model)


def _methods(worker: _Worker) -> Java:
    return proxy("bridge.jpype.Bridge$GrayBoxWorker", _WeakWorker(worker))


class _Worker:
    """Serves an oracle to Java through one buffer: the point, then the multipliers, then the result."""

    _batches: Batches | None = None  # For one solve.

    def __init__(self, oracle: Oracle, inputs: int) -> None:
        self.oracle, self.inputs, self.outputs = oracle, inputs, math.prod(oracle.output_shape)
        self.sizes = (self.outputs, self.outputs * inputs // oracle.rows, inputs * inputs // oracle.rows)
        self.buffer = np.empty(0)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "buffer": np.empty(0), "_batches": None}

    def _to_java(self) -> Java:
        """The engine's side of an unpickled gray box. The caller keeps this one alive."""
        return bridge().callbacks(_methods(self), self.inputs + self.outputs)

    def run(self, task: int) -> None:
        if task == _OPEN:
            self.oracle.refresh()
        elif task == _CLOSE:
            self.buffer, self._batches = np.empty(0), None
            self.oracle.release()
        elif task in (_VALUES, _JACOBIANS):
            self._evaluate_batch(task - _VALUES)
        else:
            self._evaluate_gray_box(task)

    def _evaluate_batch(self, task: int) -> None:
        """The buffer holds the number of points, the points and their results."""
        count = int(self.buffer[0])
        header = 1 + count * self.inputs
        x, out = self.buffer[1:header], self.buffer[header : header + count * self.sizes[task]]
        self._batches = self._batches or Batches(self.oracle)
        self._batches.evaluate(x.reshape(count, -1), out.reshape(count, -1), jacobian=task == _JACOBIAN)

    def _evaluate_gray_box(self, task: int) -> None:
        header = self.inputs + self.outputs
        x, out = self.buffer[: self.inputs], self.buffer[header : header + self.sizes[task]]
        if task == _VALUE:
            self.oracle.value(x, out)
        elif task == _JACOBIAN:
            self.oracle.jacobian(x, out)
        else:
            self.oracle.hessian(x, self.buffer[self.inputs : header], out)


class _WeakWorker:
    """What Java holds, so that it never keeps the user's module alive."""

    def __init__(self, worker: _Worker) -> None:
        self._worker = weakref.ref(worker)
        self._buffer: Floats | None = None  # Alive for as long as Java may write to it.

    def reserve(self, doubles: int) -> Java:
        try:
            worker = self.target()
            self._buffer = worker.buffer = np.empty(doubles)
            # By address: JPype's own wrapping would pin the array until Java's collector runs.
            return java("com.sun.jna.Pointer")(worker.buffer.ctypes.data).getByteBuffer(0, worker.buffer.nbytes)
        except BaseException as error:
            return defer(error)

    def run(self, task: int) -> int:
        try:
            _garbage.resume()  # The user's code may run for long.
            if task == _CLOSE:
                self._buffer = None
            self.target().run(task)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) and task < _OPEN and _monitor.current():
                return _INTERRUPTED
            defer(error)
            return _RAISED
        return _DONE

    def takesBatches(self) -> bool:
        return self.target().oracle.takes_batches

    def soften(self, radius: float) -> None:
        self.target().oracle.soften(float(radius))

    def target(self) -> _Worker:
        worker = self._worker()
        if worker is None:
            raise ModelError("This uses the output of a gray box that was removed; add the predictor again.")
        return worker
