"""Finds out whether a function treats the rows of its input as independent samples."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from optembed._errors import ModelError
from optembed._oracles.base import Array, Oracle, Shape

Function = Callable[[Array], Array]


def independent_rows(function: Function, probe: Array, output_shape: Shape) -> int:
    """Return the length of the leading axis if no row of the output depends on another row of the input, else 1."""
    batched = probe.ndim > 1 and len(probe) > 1 and output_shape[:1] == probe.shape[:1]
    return len(probe) if batched and _mixes(function, probe) is False else 1


def confirm_rows(oracle: Oracle, function: Function, probe: Array) -> None:
    """Refuse a function that has begun to mix its rows, since the model has no room for those derivatives."""
    if oracle.rows > 1 and _mixes(function, probe):
        raise ModelError(
            f"{oracle.name} now mixes the {oracle.rows} rows of its input, which it did not when it was added. "
            "Remove the predictor and add it again."
        )


def _mixes(function: Function, probe: Array) -> bool | None:
    """Change some rows and watch the others; None if the function could not be evaluated.

    Any two rows differ in a bit of their index, so splitting by each bit in turn parts every pair. NaN shows a path
    that a dead ReLU or a zero weight hides from any number; large numbers show one that swallows NaN.
    """
    random = np.random.default_rng(0)
    index = np.arange(len(probe))
    halves = [(index >> bit) & 1 == side for bit in range((len(probe) - 1).bit_length()) for side in (0, 1)]
    near, wide = probe + random.uniform(0, 1, probe.shape), 3 * random.standard_normal(probe.shape)
    verdict = None
    for base, changes in ((near, (np.nan * probe, 1e3 * wide)), (wide, (near,)), (probe, (near,))):
        before = _attempt(function, base)
        if before is None:
            continue
        for change in changes:
            for half in halves:
                point = base.copy()
                point[half] = change[half]
                after = _attempt(function, point)
                if after is None:
                    break
                if not _same(after[~half], before[~half]):
                    return True
            else:
                if np.isfinite(before).all():
                    verdict = False
    return verdict


def _same(a: Array, b: Array) -> bool:
    """Equal but for rounding, since a GPU may sum in any order."""
    rounding = 100 * np.finfo(a.dtype).eps
    return np.array_equal(a, b) or np.allclose(a, b, rtol=rounding, atol=rounding * 1e-3, equal_nan=True)


def _attempt(function: Function, point: Array) -> Array | None:
    try:
        return function(point)
    except Exception:  # The function may well refuse points that only we thought of.
        return None
