"""Copies the engine's ``ProgramArrays`` into a host. That class documents the layout."""

import enum
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optembed import _garbage
from optembed._errors import ModelError
from optembed._hosts.base import Domain, Host, Objects, objects
from optembed._jvm import Java, floats

_Step = enum.IntEnum("_Step", "ROW SUM PRODUCT POWER EXP LOG SIN COS LIMIT DEFINE INLINE", start=0)


class Program:
    """A predictor's variables and constraints, whose first columns are the host's own ``inputs``."""

    def __init__(self, arrays: Java, host: Host, inputs: Sequence[Any]) -> None:
        self._arrays, self._host = arrays, host
        self._starts, self._indices = _ints(arrays.rowStarts).tolist(), _ints(arrays.rowColumns)
        self._weights, self._constants = floats(arrays.rowValues), floats(arrays.rowConstants).tolist()
        self._code = floats(arrays.code).reshape(-1, 3).tolist()
        self._table = floats(arrays.columns).reshape(-1, 4).tolist()
        self._columns = objects([*inputs, *[None] * (len(self._table) - len(inputs))])
        inlined = {int(column) for step, column, _ in self._code if step == _Step.INLINE}
        self._new = [j for j in range(len(inputs), len(self._table)) if j not in inlined]
        self.integers = sum(bool(self._table[j][3]) for j in self._new)
        self.is_used = np.bincount(self._indices, minlength=len(inputs))[: len(inputs)] > 0

    def write(self) -> Objects:
        """Adds everything, and returns the elements of ``y``."""
        host, arrays = self._host, self._arrays
        # A host makes an object for each weight and none is garbage, yet looking for some would take most of the time.
        with _garbage.paused():
            domains = [_domain(*self._table[j]) for j in self._new]
            self._columns[self._new] = objects(host.add_variables(domains))
            self._run_code()
            for row, lower, upper in floats(arrays.linear).reshape(-1, 3).tolist():
                self._constrain(self._row(int(row)), lower, upper)
            for pair in _ints(arrays.sos1).reshape(-1, 2):
                host.add_sos1(self._columns[pair].tolist())
            return objects(map(self._row, _ints(arrays.outputs).tolist()))

    def _row(self, row: int) -> Any:
        first, last, constant = self._starts[row], self._starts[row + 1], self._constants[row]
        columns, weights = self._columns[self._indices[first:last]].tolist(), self._weights[first:last].tolist()
        if not columns:
            return constant
        return columns[0] if weights == [1] and constant == 0 else self._host.row(columns, weights, constant)

    def _constrain(self, expression: Any, lower: float, upper: float) -> None:
        if not isinstance(expression, float):
            self._host.constrain(expression, lower, upper)
        elif not lower - 1e-6 <= expression <= upper + 1e-6:
            raise ModelError("No x within its bounds meets the predictor's own constraints; widen the bounds.")

    def _run_code(self) -> None:
        stack: list[Any] = []
        for step, a, b in self._code:
            if step == _Step.ROW:
                stack.append(self._row(int(a)))
                continue
            top = stack.pop()
            if step == _Step.SUM:
                stack[-1] = (stack[-1] if a == 1 else a * stack[-1]) + (top if b == 1 else b * top)
            elif step == _Step.PRODUCT:
                stack[-1] = stack[-1] * top
            elif step == _Step.POWER:
                stack.append(top ** (int(a) if a.is_integer() else a))
            elif step == _Step.LIMIT:
                self._constrain(top, a, b)
            elif step == _Step.DEFINE:
                self._host.define(self._columns[int(a)], top)
            elif step == _Step.INLINE:
                self._columns[int(a)] = self._host.share(top)
            else:
                functions = math if isinstance(top, float) else self._host.functions
                stack.append(getattr(functions, _Step(int(step)).name.lower())(top))


def _domain(lower: float, upper: float, start: float, integer: float) -> Domain:
    return Domain(lower, upper, bool(integer), min(max(start, lower), upper) if math.isfinite(start) else None)


def _ints(array: Java) -> Any:
    return np.array(array, dtype=np.intp) if len(array) else np.empty(0, dtype=np.intp)
