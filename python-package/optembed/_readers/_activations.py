"""The activations that several frameworks have and that are no single layer of the engine's. For use inside `trace`."""

import math
from typing import Any

import numpy as np

from optembed._expression import Expression
from optembed._predictors import layers
from optembed._predictors.graph import builtin, call


def clamp(x: Any, lower: Any = None, upper: Any = None) -> Expression:
    if any(isinstance(limit, Expression) or np.ndim(limit) for limit in (lower, upper)):
        return np.clip(x, lower, upper)
    if lower == 0 and upper is None:
        return call(layers.ReLU(), x)
    limits = float(-math.inf if lower is None else lower), float(math.inf if upper is None else upper)
    return call(builtin("Clamp", *limits), x)


def elu(x: Any, alpha: float = 1.0, scale: float = 1.0, rate: float = 1.0) -> Expression:
    return call(builtin("ELU", float(alpha), float(scale), float(rate)), x)


def sigmoid(x: Any) -> Expression:
    return call(layers.Sigmoid(), x)


def log_sigmoid(x: Any) -> Expression:
    return -call(layers.SoftPlus(), -x)


def hard_sigmoid(x: Any) -> Expression:
    return clamp(x / 6 + 0.5, 0, 1)


def mish(x: Any) -> Expression:
    return x * call(layers.Tanh(), call(layers.SoftPlus(), x))


def glu(x: Any, axis: int = -1) -> Expression:
    half = x.shape[axis] // 2
    return np.take(x, range(half), axis) * sigmoid(np.take(x, range(half, 2 * half), axis))


def softmax(x: Any, axis: int = -1, log: bool = False) -> Expression:
    """The axis is counted from the end, where it stays when the graph is given a batch."""
    return call(builtin("SoftMax", axis % x.ndim - x.ndim, log), x)
