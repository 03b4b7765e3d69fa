"""Recognizes the PyTorch modules that are sure to be plain chains of layers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import nn

from optembed._oracles import activations
from optembed._oracles.base import Array, Shape
from optembed._oracles.chain import Chain
from optembed._oracles.layers import Dense, Elementwise, Layer, Softmax

_ACTIVATIONS: dict[type, Callable[[Any], activations.Activation | None]] = {
    nn.Tanh: lambda _: activations.TANH,
    nn.Sigmoid: lambda _: activations.SIGMOID,
    nn.SiLU: lambda _: activations.SILU,
    nn.ReLU: lambda _: activations.RELU,
    nn.LeakyReLU: lambda layer: activations.leaky_relu(layer.negative_slope),
    nn.ELU: lambda layer: activations.elu(layer.alpha),
    nn.Softplus: lambda layer: activations.softplus(layer.beta, layer.threshold),
    nn.GELU: lambda layer: activations.gelu(_normal_cdf) if layer.approximate == "none" else None,
}
_HOOKS = ("_forward_hooks", "_forward_pre_hooks", "_backward_hooks", "_backward_pre_hooks")


def read_chain(module: Any, input_shape: Shape) -> Chain | None:
    """Return the module as a chain, or None if only calling it can tell what it does."""
    if any(getattr(nn.modules.module, "_global" + hooks, None) for hooks in _HOOKS):
        return None
    steps = list(_steps(module))
    if not all(map(_is_plain, steps)):
        return None
    batch = _chain(steps, input_shape, input_shape[0]) if len(input_shape) > 1 else None
    return batch or _chain(steps, input_shape, 1)


def _steps(module: Any) -> Iterator[Any]:
    yield module
    if type(module) is nn.Sequential:
        for child in module:
            yield from _steps(child)


def _is_plain(module: Any) -> bool:
    if not isinstance(module, nn.Module) or "forward" in vars(module):
        return False
    tensors = (*module.parameters(recurse=False), *module.buffers(recurse=False))
    return not any(getattr(module, hooks, None) for hooks in _HOOKS) and all(
        type(tensor) in (nn.Parameter, torch.Tensor) and tensor.layout == torch.strided and not tensor.is_complex()
        for tensor in tensors
    )


def _chain(steps: list[Any], input_shape: Shape, rows: int) -> Chain | None:
    layers: list[Layer] = []
    shape = input_shape
    for step in steps:
        if type(step) in (nn.Sequential, nn.Identity, nn.Dropout):
            continue
        if type(step) is nn.Flatten:
            try:
                shape = tuple(torch.empty(shape, device="cpu").flatten(step.start_dim, step.end_dim).shape)
            except (IndexError, RuntimeError):
                return None
            continue
        layer = _layer(step, shape, math.prod(shape) // rows) if shape else None
        if layer is None:
            return None
        layers.append(layer)
        if isinstance(layer, Dense):
            shape = (*shape[:-1], layer.width)
    return Chain(layers, rows, input_shape, shape) if layers else None


def _layer(step: Any, shape: Shape, width: int) -> Layer | None:
    kind = type(step)
    if kind in _ACTIVATIONS:
        activation = _ACTIVATIONS[kind](step)
        return Elementwise(activation, width) if activation else None
    if shape[-1] != width:
        return None
    if kind is nn.Linear and step.weight.shape[1:] == (width,):
        return Dense(_array(step.weight), None if step.bias is None else _array(step.bias))
    if kind in (nn.Softmax, nn.LogSoftmax) and step.dim in (-1, len(shape) - 1):
        return Softmax(width, log=kind is nn.LogSoftmax)
    if kind is nn.BatchNorm1d and len(shape) == 2 and step.running_var is not None and step.num_features == width:
        factor = 1 / np.sqrt(_array(step.running_var).astype(np.float64) + step.eps)
        factor *= 1 if step.weight is None else _array(step.weight)
        offset = (0 if step.bias is None else _array(step.bias)) - factor * _array(step.running_mean)
        return Elementwise(activations.scale(factor, offset), width)
    return None


def _array(tensor: torch.Tensor) -> Array:
    tensor = tensor.detach().cpu()
    return (tensor if tensor.dtype == torch.float64 else tensor.float()).numpy()


def _normal_cdf(x: Array) -> Array:
    return np.asarray(torch.special.ndtr(torch.tensor(x, device="cpu")))
