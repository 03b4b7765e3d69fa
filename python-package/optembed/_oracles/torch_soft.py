"""PyTorch's piecewise-linear functions with their kinks rounded off, by |z| = sqrt(z^2 + radius^2)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from optembed._oracles.rounding import Rounding


class Kinks:
    """The radius, and what the kinks of a forward pass, in the order of the calls, remember from the last Hessian."""

    def __init__(self) -> None:
        self.radius = 0.0
        #: None until a Hessian is asked for: a quasi-Newton solve need not pay for curvature.
        self.last: list[Rounding] | None = None
        self.current: list[Rounding] = []

    def magnitude(self, z: Tensor) -> Tensor:
        if self.last is None:
            return (z * z + self.radius**2).sqrt()
        index, fixed = len(self.current), z.detach()
        here = Rounding.at(fixed, self.radius, self.last[index] if index < len(self.last) else None)
        self.current.append(here)
        step = z - fixed  # Zero, so this parabola has the value, slope and curvature that it is given.
        return (fixed * fixed + self.radius**2).sqrt() + step * (here.slope + step * (here.curvature / 2))


def softened(function: Callable[..., Any], args: Any, kwargs: dict[str, Any], kinks: Kinks) -> Tensor | None:
    """Return the rounded form of a call, or None where it has none or does not depend on the input."""
    name = getattr(getattr(function, "overloadpacket", function), "__name__", "")
    rule = getattr(_Rules(kinks), name.strip("_") + "_", None)
    if rule is None or not args or not isinstance(args[0], Tensor) or not args[0].is_floating_point():
        return None
    if not any(isinstance(value, Tensor) and value.requires_grad for value in args):
        return None
    x, options = args[0], {key: value for key, value in kwargs.items() if key != "inplace"}
    in_place = kwargs.get("inplace") or (name.endswith("_") and not name.endswith("__"))
    try:
        y = rule(x.clone() if in_place else x, *args[1:], **options)
    except TypeError:  # An option that the rule does not know, such as `out`.
        return None
    return x.copy_(y) if in_place and y is not None else y


class _Rules:
    """Each public method is named after PyTorch's function, plus an underscore, and takes its arguments."""

    def __init__(self, kinks: Kinks) -> None:
        self._kinks = kinks

    def abs_(self, x: Tensor) -> Tensor:
        return self._kinks.magnitude(x)

    def relu_(self, x: Tensor) -> Tensor:
        return (x + self.abs_(x)) / 2

    def leaky_relu_(self, x: Tensor, negative_slope: Any = 0.01) -> Tensor:
        return negative_slope * x + (1 - negative_slope) * self.relu_(x)

    def prelu_(self, x: Tensor, weight: Tensor) -> Tensor:
        return self.leaky_relu_(x, weight.reshape(-1, *[1] * (x.ndim - 2)) if weight.numel() > 1 else weight.sum())

    def maximum_(self, x: Tensor, other: Any) -> Tensor:
        gap = x - other
        finite = gap.isfinite()  # An infinite side is no kink, and must not turn into NaN.
        gap = torch.where(finite, gap, 0)
        return torch.where(finite, x + self.relu_(-gap), x.clamp(min=other))

    def minimum_(self, x: Tensor, other: Any) -> Tensor:
        return -self.maximum_(-x, -other)

    def clamp_(self, x: Tensor, min: Any = None, max: Any = None) -> Tensor:
        if min is None or max is None:
            return self.minimum_(x, max) if min is None else self.maximum_(x, min)
        return self.maximum_(x, min) + self.minimum_(x, max) - x

    clip_, clamp_min_, clamp_max_, absolute_ = clamp_, maximum_, minimum_, abs_

    def hardtanh_(self, x: Tensor, min_val: float = -1.0, max_val: float = 1.0) -> Tensor:
        return self.clamp_(x, min_val, max_val)

    def relu6_(self, x: Tensor) -> Tensor:
        return self.clamp_(x, 0, 6)

    def hardsigmoid_(self, x: Tensor) -> Tensor:
        return self.relu6_(x + 3) / 6

    def hardswish_(self, x: Tensor) -> Tensor:
        return x * self.hardsigmoid_(x)

    def max_(self, x: Tensor, other: Any = None) -> Tensor | None:
        if other is None:
            return self._largest(x.ravel())
        return self.maximum_(x, other) if isinstance(other, Tensor) else None

    def min_(self, x: Tensor, other: Any = None) -> Tensor | None:
        negated = self.max_(-x, -other if isinstance(other, Tensor) else other)
        return None if negated is None else -negated

    def max_pool1d_(self, x: Tensor, *args: Any, **kwargs: Any) -> Tensor | None:
        return self._pool(1, x, *args, **kwargs)

    def max_pool2d_(self, x: Tensor, *args: Any, **kwargs: Any) -> Tensor | None:
        return self._pool(2, x, *args, **kwargs)

    def _pool(
        self,
        axes: int,
        x: Tensor,
        kernel_size: Any,
        stride: Any = None,
        padding: Any = 0,
        dilation: Any = 1,
        ceil_mode: bool = False,
        return_indices: bool = False,
    ) -> Tensor | None:
        if ceil_mode or return_indices or set(_each(dilation, axes)) != {1}:
            return None
        settings = (_each(setting, axes) for setting in (kernel_size, stride or kernel_size, padding))
        for axis, size, step, margin in zip(range(-axes, 0), *settings):
            # Padding repeats the edge, which is in the window anyway.
            index = torch.arange(-margin, x.shape[axis] + margin, device=x.device).clamp(0, x.shape[axis] - 1)
            x = self._largest(x.index_select(axis, index).unfold(axis, size, step))
        return x

    def _largest(self, x: Tensor) -> Tensor:
        """Along the last axis, pair by pair."""
        while x.shape[-1] > 1:
            half = x.shape[-1] // 2
            x = torch.cat([self.maximum_(x[..., :half], x[..., half : 2 * half]), x[..., 2 * half :]], -1)
        return x[..., 0]


def _each(setting: Any, axes: int) -> list[int]:
    values = list(setting) if isinstance(setting, tuple | list) else [setting]
    return values * (axes // len(values))
