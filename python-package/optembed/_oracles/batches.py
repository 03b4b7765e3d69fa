"""An oracle's values and Jacobians at many points, for the search that comes before Ipopt's later starts."""

from __future__ import annotations

import warnings

import numpy as np

from optembed._oracles.base import Array, Oracle


class Batches:
    """Makes one call for all the points where the oracle can, and else one for each.

    The points are spread all over the bounds, where the user's code may fail. There the result is NaN.
    """

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._repeated: dict[int, Oracle | None] = {}

    def evaluate(self, points: Array, out: Array, jacobian: bool) -> None:
        """`points` and `out` have a row for each point."""
        with np.errstate(all="ignore"):
            if not self._together(points, out, jacobian):
                for point, result in zip(points, out):
                    _attempt(self._oracle, point, result, jacobian)

    def _together(self, points: Array, out: Array, jacobian: bool) -> bool:
        count = len(points)
        if count not in self._repeated:
            self._repeated[count] = self._oracle.repeated(count)
        batch = self._repeated[count]
        if batch is None:
            return False
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "There is a performance drop")
            worked = _attempt(batch, points.ravel(), out.ravel(), jacobian)
        if not worked:
            self._repeated[count] = None  # Not all code can be mapped, such as a branch on a value.
        return worked


def _attempt(oracle: Oracle, x: Array, out: Array, jacobian: bool) -> bool:
    try:
        (oracle.jacobian if jacobian else oracle.value)(x, out)
    except Exception:
        out[:] = np.nan
        return False
    return True
