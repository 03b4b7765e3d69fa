"""The output for a data frame: an expression that keeps the frame's index."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._expression import Expression


def labelled(y: Expression, x: Any) -> Expression:
    """``y`` with the index of ``x``, where that is a frame and ``y`` has a row for each of its rows."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(x, pandas.DataFrame) and y.shape[:1] == (len(x),):
        return Labelled(y, x.index)
    return y


def _aligned(name: str) -> Callable[[Labelled, Any], Any]:
    def apply(self: Labelled, other: Any) -> Any:
        result = getattr(Expression, name)(self, self._in_order(other))
        return Labelled(result, self.index) if isinstance(result, Expression) and result.shape == self.shape else result

    return apply


class Labelled(Expression):
    """An expression with a label for each row. ``y[...]`` counts positions, and ``y.loc[...]`` looks up labels.

    In arithmetic and comparisons, the rows of a Series, a frame or another such expression are matched by label.
    """

    def __init__(self, y: Expression, index: Any) -> None:
        super().__init__(y._java, y._model, y.shape)
        self.index = index

    @property
    def loc(self) -> _Rows:
        return _Rows(self, "loc")

    @property
    def iloc(self) -> _Rows:
        return _Rows(self, "iloc")

    def to_numpy(self) -> Any:
        """An array with an expression for each element."""
        return np.asarray(self)

    def to_pandas(self) -> Any:
        """A Series or a frame with an expression for each element, for ``groupby`` and the like."""
        pandas = sys.modules["pandas"]
        if self.ndim == 1:
            return pandas.Series(self.to_numpy(), index=self.index)
        return pandas.DataFrame(self.to_numpy().reshape(len(self), -1), index=self.index)

    def __getitem__(self, key: Any) -> Expression:
        if isinstance(key, str):
            return self.loc[key]
        y = super().__getitem__(key)
        whole_rows = isinstance(key, tuple) and key and isinstance(key[0], slice) and key[0] == slice(None)
        return Labelled(y, self.index) if whole_rows and y.shape[:1] == self.shape[:1] else y

    __hash__ = Expression.__hash__
    __add__, __radd__, __sub__, __rsub__ = map(_aligned, ("__add__", "__radd__", "__sub__", "__rsub__"))
    __mul__, __rmul__, __truediv__, __rtruediv__ = map(_aligned, ("__mul__", "__rmul__", "__truediv__", "__rtruediv__"))
    __le__, __ge__, __eq__ = map(_aligned, ("__le__", "__ge__", "__eq__"))

    def _in_order(self, other: Any) -> Any:
        index = other.index if hasattr(other, "iloc") else None
        if index is None or other.ndim != self.ndim or index.equals(self.index):
            return other
        if not (index.is_unique and self.index.isin(index).all()):
            raise ModelError(
                f"Rows labelled {list(self.index)!r:.200} cannot be matched with {list(index)!r:.200}; give the same "
                "labels, or call to_numpy() to go by position."
            )
        return other.loc[self.index]


class _Rows:
    """Lets pandas pick the rows; any further axes go by position."""

    def __init__(self, y: Labelled, indexer: str) -> None:
        self._y = y
        self._positions = getattr(sys.modules["pandas"].Series(np.arange(len(y)), index=y.index), indexer)
        self._by_tuples = indexer == "loc" and y.index.nlevels > 1

    def __getitem__(self, key: Any) -> Expression:
        has_axes = isinstance(key, tuple) and (not self._by_tuples or isinstance(key[0], tuple))
        rows, *rest = key if has_axes else (key,)
        picked = self._positions[rows]
        y = Expression.__getitem__(self._y, np.asarray(picked))
        return Labelled(y[(slice(None), *rest)], picked.index) if hasattr(picked, "index") else y[tuple(rest)]
