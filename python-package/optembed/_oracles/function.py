"""The oracle of plain Python functions that come with their own derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._oracles.base import Array, Oracle, Shape, naming_shape, probe_point


class FunctionOracle(Oracle):
    """Calls `function(x)`, `jacobian(x)` and `hessian(x, multipliers)`, and checks what they return."""

    def __init__(
        self,
        function: Callable[..., Any],
        jacobian: Callable[..., Any],
        hessian: Callable[..., Any] | None,
        input_shape: Sequence[int],
        probe: Any = None,
    ) -> None:
        self._function, self._jacobian, self._hessian = function, jacobian, hessian
        self.name = f"GrayBox({getattr(function, '__name__', type(function).__name__)})"
        point = probe_point(input_shape, probe)
        self._input_shape = point.shape
        with naming_shape(self.name, point.shape), np.errstate(all="ignore"):
            result = function(point)
        self.output_shape = self._numbers("function", result).shape
        if math.prod(self.output_shape) == 0:
            raise ModelError(f"The function of {self.name} returned an empty array. Return at least one number.")
        self.has_hessian = hessian is not None
        self.hessian_cost = float(point.size**2)

    def value(self, x: Array, out: Array) -> None:
        out[:] = self._shaped("function", self._function(self._point(x)), self.output_shape, (out.size,))

    def jacobian(self, x: Array, out: Array) -> None:
        matrix, full = (out.size // x.size, x.size), self.output_shape + self._input_shape
        out[:] = self._shaped("jacobian", self._jacobian(self._point(x)), matrix, full)

    def hessian(self, x: Array, multipliers: Array, out: Array) -> None:
        if self._hessian is None:
            raise ModelError(f"{self.name} has no Hessian. Give it one, or use hessian=False.")
        result = self._hessian(self._point(x), multipliers.reshape(self.output_shape or 1).copy())
        square = (x.size, x.size)
        matrix = self._shaped("hessian", result, square, self._input_shape * 2).reshape(square)
        both = matrix + matrix.T
        if np.triu(matrix, 1).any() and np.tril(matrix, -1).any():
            both /= 2
        else:  # One triangle stands for both, as it does in solvers' own interfaces.
            np.fill_diagonal(both, matrix.diagonal())
        out[:] = both.ravel()

    def _point(self, x: Array) -> Array:
        return x.reshape(self._input_shape).copy()

    def _shaped(self, role: str, result: Any, expected: Shape, alternative: Shape) -> Array:
        array = self._numbers(role, result)
        if _squeezed(array.shape) not in (_squeezed(expected), _squeezed(alternative)):
            hint = {"jacobian": ": a row for each output, a column for each input", "hessian": ": inputs by inputs"}
            raise ModelError(
                f"The {role} of {self.name} returned shape {array.shape}. Return shape {expected}{hint.get(role, '')}."
            )
        return array.ravel()

    def _numbers(self, role: str, result: Any) -> Array:
        try:
            array = np.asarray(result.toarray() if hasattr(result, "toarray") else result)
            return array.astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError, RuntimeError) as error:
            raise ModelError(
                f"The {role} of {self.name} returned {result!r:.80}, of type {type(result).__name__}. "
                "Return an array of real numbers."
            ) from error


def _squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)
