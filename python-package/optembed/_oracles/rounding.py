"""The curvature to report for a rounded kink, m = sqrt(z^2 + radius^2).

Newton's method diverges on m from any |z| > radius, where its true curvature is nearly zero. The primal-dual method of
Chan, Golub and Mulet cures that. It keeps its own estimate w of the slope z / m, and uses (1 - w z / m) / m: large
after a step across the kink, and the true curvature once the steps are short. Values and slopes stay exact.
"""

from __future__ import annotations

from typing import Any, NamedTuple

_TRUSTED = 0.9


class Rounding(NamedTuple):
    """The kinks of one layer at one point, as NumPy arrays or as tensors."""

    z: Any
    slope: Any
    curvature: Any

    @staticmethod
    def at(z: Any, radius: float, before: Rounding | None) -> Rounding:
        """`before` is the same layer at the point of the last Hessian."""
        magnitude = (z * z + radius**2) ** 0.5
        estimate = slope = z / magnitude
        if before is not None and before.z.shape == z.shape:
            step = before.slope + before.curvature * (z - before.z)
            # A slope lies within 1 of zero. Near that limit, it is believed only as far as the true one bears it out.
            inside = abs(step) < 1
            limit = (step / (abs(step) + inside) * slope).clip(_TRUSTED)
            estimate = inside * step + ~inside * step.clip(-limit, limit)
        return Rounding(z, slope, (1 - estimate * slope) / magnitude)
