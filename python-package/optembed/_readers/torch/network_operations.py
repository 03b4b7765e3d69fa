"""ATen's operations for convolution, pooling, resizing, normalization and attention."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from optembed._expression import Expression
from optembed._jvm import ints
from optembed._predictors.graph import attention, builtin, call
from optembed._predictors.networks import LayerNorm, parameter, sizes, window
from optembed._readers.torch.memory import HUGE


def _fixed(*weights: Any) -> None:
    if any(isinstance(weight, Expression) for weight in weights):
        raise NotImplementedError("with weights that depend on the input")


def _convolution(
    x: Any, weight: Any, bias: Any, stride: Any, padding: Any, dilation: Any, transposed: bool, extra: Any, groups: int
) -> Expression:
    _fixed(weight, bias)
    rank = weight.ndim - 2
    given = parameter(weight), parameter(bias), window(rank, weight.shape[2:], stride, padding, dilation)
    if transposed:
        return call(builtin("ConvTranspose", *given, sizes(extra, rank, "output_padding"), groups), x)
    return call(builtin("Conv", *given, groups), x)


def _max_pool(
    rank: int, x: Any, kernel: Any, stride: Any = (), padding: Any = 0, dilation: Any = 1, ceil_mode: bool = False
) -> Expression:
    return call(builtin("MaxPool", window(rank, kernel, stride or kernel, padding, dilation, ceil_mode)), x)


def _avg_pool(
    rank: int,
    x: Any,
    kernel: Any,
    stride: Any = (),
    padding: Any = 0,
    ceil_mode: bool = False,
    count_padding: bool = True,
    divisor: int | None = None,
) -> Expression:
    sliding = window(rank, kernel, stride or kernel, padding, ceil_mode=ceil_mode)
    return call(builtin("AvgPool", sliding, count_padding, divisor or 0), x)


def _adaptive_pool(maximum: bool, x: Any, size: Any) -> Expression:
    return call(builtin("AdaptivePool", ints(size), maximum), x)


def _resize(x: Any, size: Any, align_corners: bool, *scales: float | None) -> Expression:
    """Linear interpolation is a matrix on each axis, which PyTorch gives by resizing an identity."""
    for k, length in enumerate(size):
        identity = torch.eye(x.shape[k + 2], dtype=torch.float64)[None]
        matrix = torch.ops.aten.upsample_linear1d(identity, [length], align_corners, *scales[k : k + 1])[0]
        x = np.moveaxis(np.moveaxis(x, k + 2, -1) @ matrix.numpy(), -1, k + 2)
    return x


def _scaled(x: Any, weight: Any, bias: Any, shape: Any) -> Any:
    x = x if weight is None else x * np.reshape(weight, shape)
    return x if bias is None else x + np.reshape(bias, shape)


def _standardized(rows: Expression, eps: float) -> Expression:
    return call(LayerNorm(rows.shape[-1], eps=eps), rows)


def _batch_norm(
    x: Any, weight: Any, bias: Any, mean: Any, variance: Any, training: bool, momentum: float, eps: float
) -> Expression:
    column = (-1, *[1] * (x.ndim - 2))
    if training:  # The statistics are those of this batch, which mixes its rows.
        channels = np.swapaxes(x, 0, 1)
        x = np.swapaxes(_standardized(channels.reshape(len(channels), -1), eps).reshape(channels.shape), 0, 1)
    else:
        x = (x - mean.reshape(column)) / np.sqrt(variance + eps).reshape(column)
    return _scaled(x, weight, bias, column)


def _layer_norm(x: Any, shape: Any, weight: Any, bias: Any, eps: float) -> Expression:
    return _scaled(call(LayerNorm(shape, eps=eps), x), weight, bias, shape)


def _group_norm(x: Any, weight: Any, bias: Any, rows: int, channels: int, area: int, groups: int, eps: float) -> Any:
    return _scaled(_standardized(x.reshape(rows, groups, -1), eps).reshape(rows, channels, area), weight, bias, (-1, 1))


def _attention(
    query: Any, key: Any, value: Any, dropout: float = 0, causal: bool = False, attn_mask: Any = None, scale: Any = None
) -> Expression:
    mask = 0.0 if attn_mask is None else attn_mask
    if isinstance(mask, np.ndarray):
        mask = np.where(mask <= -HUGE, -np.inf, mask)
    if causal:
        mask = mask + np.triu(np.full((query.shape[-2], key.shape[-2]), -np.inf), 1)
    key, value = (np.repeat(part, query.shape[-3] // part.shape[-3], -3) for part in (key, value))
    return attention(query, key, value, query.shape[-1] ** -0.5 if scale is None else scale, mask)


OPERATIONS: dict[str, Callable[..., Any]] = {
    "convolution": _convolution,
    "_convolution": lambda *arguments: _convolution(*arguments[:9]),
    **{f"max_pool{rank}d_with_indices": functools.partial(_max_pool, rank) for rank in (2, 3)},
    **{f"avg_pool{rank}d": functools.partial(_avg_pool, rank) for rank in (2, 3)},
    **{f"adaptive_max_pool{rank}d": functools.partial(_adaptive_pool, True) for rank in (2, 3)},
    **{f"_adaptive_avg_pool{rank}d": functools.partial(_adaptive_pool, False) for rank in (2, 3)},
    **dict.fromkeys(("upsample_linear1d", "upsample_bilinear2d", "upsample_trilinear3d"), _resize),
    "native_batch_norm": _batch_norm,
    "_native_batch_norm_legit_no_training": lambda *given: _batch_norm(*given[:5], False, *given[5:]),  # type: ignore
    "native_layer_norm": _layer_norm,
    "native_group_norm": _group_norm,
    "_scaled_dot_product_flash_attention_for_cpu": _attention,
}
