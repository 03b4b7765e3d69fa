"""The quick path: a ``Sequential`` of plain layers, read without tracing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from torch import nn

from optembed._errors import ModelError, UnsupportedError
from optembed._expression import numbers
from optembed._predictors import layers
from optembed._predictors.base import Predictor
from optembed._predictors.graph import builtin
from optembed._readers import Request, registered


def _batch_norm(layer: Any) -> Predictor:
    scale = 1 / np.sqrt(numbers(layer.running_var) + layer.eps) * (numbers(layer.weight) if layer.affine else 1)
    return layers.Scale(scale, (numbers(layer.bias) if layer.affine else 0) - scale * numbers(layer.running_mean))


_LAYERS: dict[type, Callable[[Any], Predictor]] = {
    nn.Linear: lambda layer: layers.Affine(numbers(layer.weight), None if layer.bias is None else numbers(layer.bias)),
    nn.ReLU: lambda layer: layers.ReLU(),
    nn.LeakyReLU: lambda layer: layers.LeakyReLU(layer.negative_slope),
    nn.Sigmoid: lambda layer: layers.Sigmoid(),
    nn.Tanh: lambda layer: layers.Tanh(),
    nn.Softplus: lambda layer: layers.SoftPlus(layer.beta, layer.threshold),
    nn.Softmax: lambda layer: layers.SoftMax(-1 if layer.dim is None else layer.dim),
    nn.GELU: lambda layer: layers.GELU(layer.approximate),
    nn.Flatten: lambda layer: builtin("Flatten", layer.start_dim, layer.end_dim),
    nn.BatchNorm1d: _batch_norm,
}


def read_chain(module: Any, request: Request, place: str = "0") -> Predictor:
    children = list(module) if type(module) is nn.Sequential else [module]
    kept = [(k, child) for k, child in enumerate(children) if type(child) not in (nn.Identity, nn.Dropout)]
    return layers.Pipeline([_layer(child, request, f"{place}.{k}") for k, child in kept])


def _layer(layer: Any, request: Request, place: str) -> Predictor:
    if type(layer) is nn.Sequential:
        return read_chain(layer, request, place)
    own = registered(layer)
    if own is None and type(layer) in _LAYERS:
        try:
            own = _LAYERS[type(layer)](layer)
        except ModelError as error:
            raise ModelError(f"In layer {place}, {layer}: {error}") from None
    # The engine applies the configuration to a layer of the same name, and keeps parameters such as a leak.
    if own is None or type(own).__name__.lower() != type(layer).__name__.lower():
        own = request.replacement(layer) or own
    if own is None:
        raise UnsupportedError(f"Layer {place}, {type(layer).__name__}, has no formulation; use gray_box=True.")
    return own
