"""The operations of ``keras.ops``, by their class's name. Each takes that object, which holds its options, first."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from optembed._expression import Expression, as_expression
from optembed._predictors import layers
from optembed._predictors.graph import builtin, call
from optembed._readers import _activations as activations


def matmul(a: Any, b: Any) -> Any:
    fixed = isinstance(a, Expression) and isinstance(b, np.ndarray) and b.ndim == 2
    return call(layers.Affine(b.T), a) if fixed else as_expression(a) @ b


def relu(options: Any, x: Any) -> Any:
    if options.threshold != 0:
        raise NotImplementedError(f"ReLU with a jump at the threshold {options.threshold}")
    if options.negative_slope == 0:
        return activations.clamp(x, 0, options.max_value)
    y = call(layers.LeakyReLU(options.negative_slope), x)
    return y if options.max_value is None else activations.clamp(y, None, options.max_value)


def softmax(options: Any, x: Any, log: bool = False) -> Any:
    if np.size(options.axis) != 1 or options.axis is None:
        raise NotImplementedError(f"a softmax over the axes {options.axis}")
    return activations.softmax(x, int(np.ravel(options.axis)[0]), log)


def _cast(options: Any, x: Any) -> Any:
    if "float" not in str(options.dtype):
        raise NotImplementedError(f"a cast to {options.dtype}")
    return x


def _pad(options: Any, x: Any, constant_values: Any = None) -> Any:
    serial = np.arange(1, x.size + 1).reshape(x.shape)
    filled = as_expression(np.concatenate([[constant_values or 0.0], x.ravel()]))
    return filled[np.pad(serial, options.pad_width, options.mode)]


def _split(options: Any, x: Any) -> list[Any]:
    parts = np.split(np.arange(x.shape[options.axis]), options.indices_or_sections, 0)
    return [np.take(x, part, options.axis) for part in parts]


def _plain(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda options, *operands: function(*operands)


def _reduction(function: Callable[..., Any]) -> Callable[..., Any]:
    def reduce(options: Any, x: Any) -> Any:
        if getattr(options, "initial", None) is not None:
            raise NotImplementedError(f"{function.__name__} with an initial value")
        axis = None if options.axis is None else tuple(np.ravel(options.axis))
        return function(x, axis, keepdims=options.keepdims)

    return reduce


_NUMPY = "Add Subtract Multiply Divide Power Maximum Minimum Negative Absolute Square Sqrt Exp Expm1 Log Log1p Sin Cos"
_PLAIN: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name.lower()) for name in _NUMPY.split()},
    "TrueDivide": operator.truediv,
    "Abs": abs,
    "Reciprocal": np.reciprocal,
    "Rsqrt": lambda x: x**-0.5,
    "Erf": lambda x: call(builtin("Erf"), x),
    "Matmul": matmul,
    "Dot": np.dot,
    "GetItem": operator.getitem,
    "StopGradient": lambda x: x,
    "Relu": lambda x: call(layers.ReLU(), x),
    "Relu6": lambda x: activations.clamp(x, 0, 6),
    "HardTanh": lambda x: activations.clamp(x, -1, 1),
    "Tanh": lambda x: call(layers.Tanh(), x),
    "Sigmoid": activations.sigmoid,
    "LogSigmoid": activations.log_sigmoid,
    "HardSigmoid": activations.hard_sigmoid,
    "HardSilu": lambda x: x * activations.hard_sigmoid(x),
    "Softplus": lambda x: call(layers.SoftPlus(), x),
    "Softsign": lambda x: x / (1 + abs(x)),
    "Silu": lambda x: call(builtin("SiLU"), x),
    "Selu": lambda x: activations.elu(x, 1.6732632423543772, 1.0507009873554805),
    "Mish": activations.mish,
}

OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _plain(function) for name, function in _PLAIN.items()},
    **{name: _reduction(getattr(np, name.lower())) for name in ("Sum", "Mean", "Max", "Min", "Amax", "Amin")},
    "ReLU": relu,
    "LeakyRelu": lambda options, x: call(layers.LeakyReLU(options.negative_slope), x),
    "Elu": lambda options, x: activations.elu(x, options.alpha),
    "Celu": lambda options, x: activations.elu(x, options.alpha, rate=1 / options.alpha),
    "Gelu": lambda options, x: call(layers.GELU("tanh" if options.approximate else "none"), x),
    "Glu": lambda options, x: activations.glu(x, options.axis),
    "Softmax": softmax,
    "LogSoftmax": lambda options, x: softmax(options, x, log=True),
    "Clip": lambda options, x: activations.clamp(x, options.x_min, options.x_max),
    "Cast": _cast,
    "ConvertToTensor": lambda options, x: x if options.dtype is None else _cast(options, x),
    "Concatenate": lambda options, parts: np.concatenate(parts, options.axis),
    "Stack": lambda options, parts: np.stack(parts, options.axis),
    "Split": _split,
    "Reshape": lambda options, x: np.reshape(x, options.newshape),
    "Transpose": lambda options, x: np.transpose(x, options.axes),
    "Swapaxes": lambda options, x: np.swapaxes(x, options.axis1, options.axis2),
    "Moveaxis": lambda options, x: np.moveaxis(x, options.source, options.destination),
    "ExpandDims": lambda options, x: np.expand_dims(x, options.axis),
    "Squeeze": lambda options, x: np.squeeze(x, options.axis),
    "BroadcastTo": lambda options, x: np.broadcast_to(x, options.shape),
    "Repeat": lambda options, x: np.repeat(x, options.repeats, options.axis),
    "Tile": lambda options, x: np.tile(x, options.repeats),
    "Flip": lambda options, x: np.flip(x, options.axis),
    "Take": lambda options, x, indices: np.take(x, np.asarray(indices, dtype=int), options.axis),
    "Pad": _pad,
}
