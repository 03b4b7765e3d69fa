"""ATen's operations, by name. Each takes expressions and NumPy arrays, and returns its first output in any shape.

To support another, add a function here with ATen's own signature. It raises ``NotImplementedError`` for an option that
it cannot take.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from optembed._expression import Expression, as_expression
from optembed._predictors import layers
from optembed._predictors.graph import builtin, call
from optembed._predictors.networks import parameter
from optembed._readers import _activations as activations
from optembed._readers.torch import network_operations, reductions
from optembed._readers.torch.memory import HUGE, Traced


def _product(a: Any, b: Any, bias: Any = 0.0) -> Expression:
    """``a @ b + bias``. Fixed weights become a layer, and the same one wherever they are used again."""
    if not (isinstance(a, Traced) and isinstance(b, np.ndarray) and b.ndim == 2):
        return as_expression(a) @ b + bias
    if isinstance(bias, Expression) or np.shape(bias) not in ((), b.shape[1:]):
        return _product(a, b) + bias
    key = b.shape, b.T.tobytes(), np.asarray(bias).tobytes()
    if key not in a.shared:
        a.shared[key] = layers.Affine(b.T, bias)
    return call(a.shared[key], a)


def _add_product(bias: Any, a: Any, b: Any, beta: float = 1, alpha: float = 1) -> Expression:
    added = _times(bias, beta) if beta else 0.0
    return _product(a, b, added) if alpha == 1 else _product(a, b) * alpha + added


def _trilinear(a: Any, b: Any, c: Any, at_a: Any, at_b: Any, at_c: Any, summed: Any, unroll_dim: int = 1) -> Any:
    return (np.expand_dims(a, at_a) * np.expand_dims(b, at_b) * np.expand_dims(c, at_c)).sum(tuple(summed))


def _times(x: Any, factor: float) -> Any:
    return x if factor == 1 else x * factor


def _divide(a: Any, b: Any, rounding_mode: str | None = None) -> Any:
    if rounding_mode is not None:
        raise NotImplementedError(f"with rounding_mode={rounding_mode!r}")
    return a / b


def _softmax(x: Any, dim: int, half_to_float: Any = False) -> Expression:
    scores = np.moveaxis(x.sample.numpy(), dim, -1)
    masked = np.isfinite(scores) & (scores < -HUGE / 2)
    if not masked.any():
        return activations.softmax(x, dim)
    allowed = ~masked | masked.all(-1, keepdims=True)
    shares: Any = call(builtin("MaskedSoftMax", parameter(allowed)), np.moveaxis(x, dim, -1))
    return np.moveaxis(shares, -1, dim)


def _threshold(x: Any, threshold: float, value: float) -> Expression:
    if threshold != value:
        raise NotImplementedError(f"with a jump from {value} to {threshold}")
    return activations.clamp(x, threshold)


def _unary(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: function(x)


_NUMPY = "abs exp exp2 expm1 log log2 log10 log1p sqrt sin cos tan sinh cosh reciprocal deg2rad rad2deg"

OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _unary(getattr(np, name)) for name in _NUMPY.split()},
    "add": lambda a, b, alpha=1: a + _times(b, alpha),
    "sub": lambda a, b, alpha=1: a - _times(b, alpha),
    "rsub": lambda a, b, alpha=1: b - _times(a, alpha),
    "mul": lambda a, b: a * b,
    "div": _divide,
    "neg": lambda x: -x,
    "pow": lambda a, b: a**b,
    "rsqrt": lambda x: x**-0.5,
    "erf": lambda x: call(builtin("Erf"), x),
    "hypot": lambda a, b: np.hypot(a, b),
    "logaddexp": lambda a, b: a + call(layers.SoftPlus(), b - a),
    "lerp": lambda a, b, weight: a + weight * (b - a),
    "addcmul": lambda x, a, b, value=1: x + value * a * b,
    "addcdiv": lambda x, a, b, value=1: x + value * a / b,
    "maximum": lambda a, b: np.maximum(a, b),
    "minimum": lambda a, b: np.minimum(a, b),
    **dict.fromkeys(("mm", "bmm", "mv", "dot"), _product),
    **dict.fromkeys(("addmm", "baddbmm", "addmv", "_sparse_addmm"), _add_product),
    "_trilinear": _trilinear,
    "relu": lambda x: call(layers.ReLU(), x),
    "leaky_relu": lambda x, slope=0.01: call(layers.LeakyReLU(slope), x),
    "rrelu_with_noise": lambda x, noise, lower=1 / 8, upper=1 / 3: call(layers.LeakyReLU((lower + upper) / 2), x),
    "_prelu_kernel": lambda x, slopes: call(builtin("PReLU", parameter(slopes)), x),
    "clamp": activations.clamp,
    "clamp_min": activations.clamp,
    "clamp_max": lambda x, upper: activations.clamp(x, None, upper),
    "hardtanh": lambda x, lower=-1, upper=1: activations.clamp(x, lower, upper),
    "threshold": _threshold,
    "softshrink": lambda x, width=0.5: x - activations.clamp(x, -width, width),
    "hardsigmoid": activations.hard_sigmoid,
    "hardswish": lambda x: x * activations.hard_sigmoid(x),
    "sigmoid": activations.sigmoid,
    "tanh": lambda x: call(layers.Tanh(), x),
    "softplus": lambda x, beta=1, threshold=20: call(layers.SoftPlus(beta, threshold), x),
    "log_sigmoid_forward": activations.log_sigmoid,
    "elu": activations.elu,
    "celu": lambda x, alpha=1: activations.elu(x, alpha, rate=1 / alpha),
    "gelu": lambda x, approximate="none": call(layers.GELU(approximate), x),
    "silu": lambda x: call(builtin("SiLU"), x),
    "mish": activations.mish,
    "glu": activations.glu,
    "_softmax": _softmax,
    "_safe_softmax": _softmax,
    "_log_softmax": lambda x, dim, half_to_float=False: activations.softmax(x, dim, log=True),
    **reductions.OPERATIONS,
    **network_operations.OPERATIONS,
}
