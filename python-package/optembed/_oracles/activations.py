"""Element-wise functions for chains. Each derivative is given the input x, the output y and the one before it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optembed._oracles.base import Array


class Activation(NamedTuple):
    value: Callable[[Array], Array]
    slope: Callable[[Array, Array], Array]
    #: None where the function is piecewise linear.
    curvature: Callable[[Array, Array, Array], Array] | None = None
    smooth: bool = True
    #: For a ReLU, plain or leaky: its slope below zero.
    leak: float | None = None


def _logistic(x: Array) -> Array:
    return 1 / (1 + np.exp(-x))


def _silu_curvature(x: Array, y: Array, slope: Array) -> Array:
    s = _logistic(x)
    return s * (1 - s) * (2 + x * (1 - 2 * s))


TANH = Activation(np.tanh, lambda x, y: 1 - y * y, lambda x, y, slope: -2 * y * slope)
SIGMOID = Activation(_logistic, lambda x, y: y * (1 - y), lambda x, y, slope: slope * (1 - 2 * y))
SILU = Activation(lambda x: x * _logistic(x), lambda x, y: y + _logistic(x) * (1 - y), _silu_curvature)
RELU = Activation(lambda x: np.maximum(x, 0), lambda x, y: np.sign(y), smooth=False, leak=0)


def scale(factor: Array, offset: Array) -> Activation:
    return Activation(lambda x: factor * x + offset, lambda x, y: np.broadcast_to(factor, x.shape))


def leaky_relu(leak: float) -> Activation:
    return Activation(
        lambda x: np.where(x > 0, x, leak * x),
        lambda x, y: np.where(x > 0, 1.0, leak),
        smooth=False,
        leak=leak,
    )


def rounded_relu(leak: float, radius: float, curvature: Callable[[Array], Array]) -> Activation:
    """With sqrt(x^2 + radius^2) for |x|, whose curvature the caller gives."""
    mean, half_gap = (1 + leak) / 2, (1 - leak) / 2
    return Activation(
        lambda x: mean * x + half_gap * np.sqrt(x * x + radius**2),
        lambda x, y: mean + half_gap * x / np.sqrt(x * x + radius**2),
        lambda x, y, slope: half_gap * curvature(x),
    )


def elu(alpha: float) -> Activation:
    return Activation(
        lambda x: np.where(x > 0, x, alpha * np.expm1(x)),
        lambda x, y: np.where(x > 0, 1.0, alpha * np.exp(x)),
        lambda x, y, slope: np.where(x > 0, 0.0, slope),
        smooth=alpha == 1,
    )


def softplus(beta: float, threshold: float) -> Activation:
    return Activation(
        lambda x: np.where(beta * x > threshold, x, np.log1p(np.exp(beta * x)) / beta),
        lambda x, y: np.where(beta * x > threshold, 1.0, _logistic(beta * x)),
        lambda x, y, slope: beta * slope * (1 - slope),
    )


def gelu(normal_cdf: Callable[[Array], Array]) -> Activation:
    """x times the normal distribution function, which NumPy lacks."""

    def density(x: Array) -> Array:
        return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)

    return Activation(
        lambda x: x * normal_cdf(x),
        lambda x, y: normal_cdf(x) + x * density(x),
        lambda x, y, slope: density(x) * (2 - x * x),
    )
