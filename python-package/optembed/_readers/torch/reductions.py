"""ATen's operations that combine the elements along axes, or those that an index sends to one place."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optembed._expression import Expression, as_expression
from optembed._readers import _activations as activations

_REDUCERS: dict[str, Callable[..., Any]] = {
    "sum": np.sum,
    "add": np.sum,
    "mean": np.mean,
    "amax": np.max,
    "amin": np.min,
    "prod": np.prod,
    "multiply": np.prod,
}


def _rows(x: Any, dim: Any) -> Expression:
    """A row for each group of elements that is reduced. No axes stands for all."""
    axes = list(range(x.ndim)) if dim is None or not np.size(dim) or not x.ndim else np.ravel(dim).tolist()
    return np.moveaxis(x, axes, range(-len(axes), 0)).reshape(-1, math.prod(x.shape[axis] for axis in axes))


def _along(reduce: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, dim=None, keepdim=False, dtype=None: reduce(_rows(x, dim), -1)


def _variance(x: Any, dim: Any = None, correction: float | None = None, keepdim: bool = False) -> Expression:
    rows = _rows(x, dim)
    count = rows.shape[1] - (1 if correction is None else correction)
    return ((rows - rows.mean(-1, keepdims=True)) ** 2).sum(-1) / count


def _norm(x: Any, order: float = 2, dim: Any = None, keepdim: bool = False, dtype: Any = None) -> Expression:
    rows = _rows(x, dim)
    if order <= 0:
        raise NotImplementedError(f"of the order {order}")
    if order == math.inf:
        return abs(rows).max(-1)
    return ((rows if order % 2 == 0 else abs(rows)) ** order).sum(-1) ** (1 / order)


def _log_sum_exp(rows: Expression, axis: int) -> Expression:
    return rows[:, 0] - activations.softmax(rows, log=True)[:, 0]


def _collect(base: Any, targets: Any, values: Any, reduce: str, include_self: bool = True) -> Any:
    """Reduces, for each flat position of ``base``, the values that are sent to it."""
    sent = as_expression(np.concatenate([np.ravel(base), np.ravel(np.broadcast_to(values, targets.shape))]))
    own = np.arange(base.size)
    kept = own if include_self else np.setdiff1d(own, targets)
    sources = np.concatenate([kept, base.size + np.arange(targets.size)])
    places = np.concatenate([kept, targets.ravel()])
    sources, counts = sources[np.argsort(places, kind="stable")], np.bincount(places)
    starts = np.cumsum(counts) - counts
    parts = [
        _REDUCERS[reduce](sent[sources[starts[counts == count, None] + np.arange(count)]], -1)
        for count in np.unique(counts)
    ]
    return np.concatenate(parts)[np.argsort(np.argsort(counts, kind="stable"))]


def _serial(x: Any) -> Any:
    return np.arange(x.size).reshape(x.shape)


def _scatter(base: Any, dim: int, index: Any, source: Any, reduce: str = "sum", include_self: bool = True) -> Any:
    place = list(np.indices(index.shape, sparse=True))
    values = source[tuple(place)] if np.ndim(source) else source
    place[dim] = index
    return _collect(base, _serial(base)[tuple(place)], values, reduce, include_self)


def _index_reduce(base: Any, dim: int, index: Any, source: Any, reduce: str, include_self: bool = True) -> Any:
    return _collect(base, np.take(_serial(base), np.ravel(index), dim), source, reduce, include_self)


def _index_accumulate(base: Any, indices: Any, values: Any, accumulate: bool) -> Any:
    return _collect(base, _serial(base)[tuple(slice(None) if i is None else i for i in indices)], values, "sum")


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _along(_REDUCERS[name]) for name in ("sum", "mean", "amax", "amin", "prod")},
    "max": _along(np.max),
    "min": _along(np.min),
    "logsumexp": _along(_log_sum_exp),
    "var": _variance,
    "std": lambda x, dim=None, correction=None, keepdim=False: np.sqrt(_variance(x, dim, correction)),
    "linalg_vector_norm": _norm,
    "cumsum": lambda x, dim, dtype=None: np.cumsum(x, dim),
    "trace": lambda x: np.trace(x),
    **dict.fromkeys(("scatter", "scatter_add", "scatter_reduce"), _scatter),
    "index_add": lambda base, dim, index, source, alpha=1: _index_reduce(base, dim, index, source * alpha, "sum"),
    "index_reduce": _index_reduce,
    "index_put": _index_accumulate,
}
