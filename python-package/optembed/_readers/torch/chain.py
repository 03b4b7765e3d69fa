"""The quick path: a ``Sequential`` of plain layers, read without running it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from torch import nn

from optembed._errors import ModelError
from optembed._expression import constant, numbers
from optembed._oracles.torch_chain import _HOOKS, _is_plain
from optembed._predictors import layers, networks
from optembed._predictors.base import Predictor
from optembed._predictors.graph import builtin
from optembed._readers import Request, registered

_NO_EFFECT = (nn.Identity, nn.Dropout, nn.Dropout1d, nn.Dropout2d, nn.Dropout3d, nn.AlphaDropout)


def _batch_norm(layer: Any) -> Predictor | None:
    if layer.running_var is None:
        return None
    scale = (1 if layer.weight is None else numbers(layer.weight)) / np.sqrt(numbers(layer.running_var) + layer.eps)
    bias = (0 if layer.bias is None else numbers(layer.bias)) - scale * numbers(layer.running_mean)
    return builtin("BatchNorm", constant(scale)._java, constant(bias)._java)


def _conv(layer: Any) -> Predictor | None:
    if layer.padding_mode != "zeros" or isinstance(layer.padding, str):
        return None
    return networks.Conv2d(layer.weight, layer.bias, layer.stride, layer.padding, layer.dilation, layer.groups)


def _max_pool(layer: Any) -> Predictor | None:
    arguments = layer.kernel_size, layer.stride, layer.padding, layer.dilation
    return None if layer.return_indices else networks.MaxPool2d(*arguments, ceil_mode=layer.ceil_mode)


def _avg_pool(layer: Any) -> Predictor:
    window = networks.window(2, layer.kernel_size, layer.stride, layer.padding, ceil_mode=layer.ceil_mode)
    return builtin("AvgPool", window, bool(layer.count_include_pad), layer.divisor_override or 0)


# The engine applies the configuration to these by their names, and keeps their parameters, such as a leak.
_ACTIVATIONS: dict[type, Callable[[Any], Predictor | None]] = {
    nn.ReLU: lambda layer: layers.ReLU(),
    nn.LeakyReLU: lambda layer: layers.LeakyReLU(layer.negative_slope),
    nn.PReLU: lambda layer: None,
    nn.Sigmoid: lambda layer: layers.Sigmoid(),
    nn.Tanh: lambda layer: layers.Tanh(),
    nn.Softplus: lambda layer: layers.SoftPlus(layer.beta, layer.threshold),
    nn.Softmax: lambda layer: None if layer.dim is None else layers.SoftMax(layer.dim),
    nn.GELU: lambda layer: layers.GELU(layer.approximate),
}
# None stands for options that are left to the tracer.
_LAYERS: dict[type, Callable[[Any], Predictor | None]] = {
    **_ACTIVATIONS,
    nn.Linear: lambda layer: layers.Affine(layer.weight, layer.bias),
    nn.LogSoftmax: lambda layer: None if layer.dim is None else builtin("SoftMax", layer.dim, True),
    nn.ELU: lambda layer: builtin("ELU", float(layer.alpha)),
    nn.SiLU: lambda layer: builtin("SiLU"),
    nn.ReLU6: lambda layer: builtin("Clamp", float(layer.min_val), float(layer.max_val)),
    nn.Hardtanh: lambda layer: builtin("Clamp", float(layer.min_val), float(layer.max_val)),
    nn.Flatten: lambda layer: builtin("Flatten", layer.start_dim, layer.end_dim),
    nn.LayerNorm: lambda layer: networks.LayerNorm(layer.normalized_shape, layer.weight, layer.bias, layer.eps),
    nn.BatchNorm1d: _batch_norm,
    nn.BatchNorm2d: _batch_norm,
    nn.Conv2d: _conv,
    nn.MaxPool2d: _max_pool,
    nn.AvgPool2d: _avg_pool,
}


def read_chain(module: Any, request: Request) -> Predictor | None:
    """The module as a pipeline, or None if only running it can tell what it does."""
    if any(getattr(nn.modules.module, "_global" + hooks, None) for hooks in _HOOKS):
        return None
    chain = _read(module, request, "")
    return chain if chain is None or isinstance(chain, layers.Pipeline) else layers.Pipeline([chain])


def counts_axes(module: Any) -> bool:
    """Whether a layer counts its axes from the front, so that it matters if there is a batch axis."""
    return any(
        isinstance(layer, nn.Flatten | nn.BatchNorm1d | nn.BatchNorm2d)
        or (isinstance(layer, nn.Softmax | nn.LogSoftmax) and (layer.dim or 0) >= 0)
        for layer in module.modules()
    )


def substitute(layer: Any, request: Request) -> Predictor | None:
    """What the user wants in a layer's place, by ``config`` or by `register`."""
    own = registered(layer)
    return own if own is None and type(layer) in _ACTIVATIONS else request.replacement(layer) or own


def _read(layer: Any, request: Request, place: str) -> Predictor | None:
    if not _is_plain(layer):
        return None
    own = substitute(layer, request)
    if own is not None:
        return None if getattr(own, "_waits", False) else own
    if type(layer) in _NO_EFFECT:
        return layers.Pipeline([])
    if type(layer) is nn.Sequential:
        parts = []
        for name, child in layer._modules.items():  # named_children would drop a layer that is used twice.
            if (part := _read(child, request, f"{place}.{name}".lstrip("."))) is None:
                return None
            parts += [] if type(child) in _NO_EFFECT and not substitute(child, request) else [part]
        return layers.Pipeline(parts)
    try:
        return _LAYERS[type(layer)](layer) if type(layer) in _LAYERS else None
    except ModelError as error:
        raise ModelError(f"In layer {place or 0}, {layer}: {error}") from None
