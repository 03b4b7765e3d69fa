"""Convolutions, pooling, normalization, graph layers and epigraphs. Arguments are laid out as PyTorch's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._expression import as_expression, numbers
from optembed._jvm import Java, doubles, engine, ints, java, listed
from optembed._predictors.base import Builtin
from optembed._predictors.layers import Affine, scalar, whole

Sizes = int | Sequence[int]


def sizes(value: Any, rank: int, name: str) -> Java:
    """A whole number for each of ``rank`` axes, from that many or from one."""
    given = [whole(number, name) for number in numbers(value, name).ravel()]
    if len(given) not in (1, rank):
        raise ModelError(f"{name} is {value!r:.80}; give one whole number, or {rank}.")
    return ints(np.broadcast_to(given, rank))


def window(
    rank: int, kernel: Any, stride: Any, padding: Any, dilation: Any = 1, ceil_mode: bool = False, after: Any = None
) -> Java:
    """The engine's ``Window``. ``after`` is the padding at the ends, where it differs from that at the starts."""
    named = [(kernel, "kernel_size"), (stride, "stride"), (dilation, "dilation"), (padding, "padding")]
    named.append((padding if after is None else after, "padding"))
    with engine:
        return java("predictor.Window")(*(sizes(value, rank, name) for value, name in named), bool(ceil_mode))


def parameter(value: Any, default: float = 0.0) -> Java:
    return as_expression(default if value is None else value)._java


def _edges(edge_index: Any, edge_weight: Any) -> Java:
    ends = numbers(edge_index, "edge_index")
    if ends.ndim != 2 or len(ends) != 2 or not np.array_equal(ends, np.clip(ends, 0, 2**31 - 1).round()):
        raise ModelError(f"edge_index is {edge_index!r:.80}; give two rows of nodes, counted from 0: sources, targets.")
    weights = np.ones(ends.shape[1]) if edge_weight is None else numbers(edge_weight, "edge_weight")
    with engine:
        return java("predictor.Edges")(ints(ends[0]), ints(ends[1]), doubles(weights))


class Conv2d(Builtin):
    """A convolution of ``(channels, height, width)``. ``weight`` is ``(filters, channels / groups, height, width)``."""

    def __init__(
        self, weight: Any, bias: Any = None, stride: Sizes = 1, padding: Sizes = 0, dilation: Sizes = 1, groups: int = 1
    ) -> None:
        filters = as_expression(weight)
        if filters.ndim != 4:
            raise ModelError(f"Conv2d got a weight of shape {filters.shape}; give (filters, channels, height, width).")
        sliding = window(2, filters.shape[2:], stride, padding, dilation)
        with engine:
            self._java = java("predictor.Conv")(filters._java, parameter(bias), sliding, whole(groups, "groups"))


class MaxPool2d(Builtin):
    """The greatest element in each window of the last two axes. By default the windows do not overlap."""

    def __init__(
        self,
        kernel_size: Sizes,
        stride: Sizes | None = None,
        padding: Sizes = 0,
        dilation: Sizes = 1,
        *,
        ceil_mode: bool = False,
    ) -> None:
        sliding = window(2, kernel_size, kernel_size if stride is None else stride, padding, dilation, ceil_mode)
        self._java = java("predictor.MaxPool")(sliding)


class AvgPool2d(Builtin):
    """The mean of each window of the last two axes. By default the windows do not overlap."""

    def __init__(
        self,
        kernel_size: Sizes,
        stride: Sizes | None = None,
        padding: Sizes = 0,
        *,
        ceil_mode: bool = False,
        count_include_pad: bool = True,
    ) -> None:
        sliding = window(2, kernel_size, kernel_size if stride is None else stride, padding, ceil_mode=ceil_mode)
        self._java = java("predictor.AvgPool")(sliding, bool(count_include_pad), 0)


class LayerNorm(Builtin):
    """``y = (x - mean) / sqrt(variance + eps) * weight + bias``, over the last axes, which are ``normalized_shape``."""

    def __init__(self, normalized_shape: Sizes, weight: Any = None, bias: Any = None, eps: float = 1e-5) -> None:
        shape = [whole(length, "normalized_shape") for length in np.ravel(normalized_shape)]
        with engine:
            scale = parameter(weight, 1.0).broadcastTo(ints(shape))
        self._construct(len(shape), scale, parameter(bias), scalar(eps, "eps"), True)


class GCNConv(Builtin):
    """``Y = D^-1/2 (A + I) D^-1/2 X weight.T + bias`` on a fixed graph, with a row of ``X`` for each node.

    ``edge_index`` holds a row of sources and a row of targets, as in PyTorch Geometric.
    """

    def __init__(self, weight: Any, bias: Any, edge_index: Any, edge_weight: Any = None) -> None:
        self._construct(Affine(weight, bias)._java, _edges(edge_index, edge_weight))


class TAGConv(Builtin):
    """``Y = sum_k (D^-1/2 A D^-1/2)^k X weights[k].T + bias`` on a fixed graph, given as to `GCNConv`."""

    def __init__(self, weights: Any, bias: Any, edge_index: Any, edge_weight: Any = None) -> None:
        if not np.iterable(weights):
            raise ModelError(f"TAGConv got the weights {weights!r:.80}; give a matrix for each number of hops.")
        self._construct(listed(map(parameter, weights)), parameter(bias), _edges(edge_index, edge_weight))


class ReLUEpigraph(Builtin):
    """ReLU relaxed to ``y >= max(0, x)``, with no binary. It is exact where the model gains by making ``y`` small."""

    def __init__(self) -> None:
        self._construct()


class SoftPlusEpigraph(Builtin):
    """Softplus relaxed to the convex ``y >= log(1 + exp(beta * x)) / beta``. It is exact where `ReLUEpigraph` is."""

    def __init__(self, beta: float = 1.0) -> None:
        self._construct(scalar(beta, "beta"))
