"""The layers of a chain. Each remembers its last forward pass, on samples x width.

`push` carries directions forward through the layer's Jacobian and `pull` carries them back. Both take
samples x directions x width, in float32 or float64, and answer in the same type.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from optembed._oracles.activations import Activation, rounded_relu
from optembed._oracles.base import Array
from optembed._oracles.products import product, scaled
from optembed._oracles.rounding import Rounding

_CACHE_BLOCK = 1 << 16


class Layer(ABC):
    width: int
    #: Multiplications for each sample and direction.
    work: int
    curved = False
    smooth = True

    @abstractmethod
    def forward(self, x: Array) -> Array: ...

    @abstractmethod
    def push(self, tangents: Array) -> Array: ...

    @abstractmethod
    def pull(self, cotangents: Array) -> Array: ...

    def soften(self, radius: float) -> None:  # noqa: B027
        """Round off the layer's kink, if it has one."""

    def bend(self, tangents: Array, weights: Array) -> tuple[Array, Array]:
        """Return U and d with U diag(d) U' = T H T', for the tangents T and the Hessian H of `weights @ layer`."""
        raise NotImplementedError


class Dense(Layer):
    """x W' + b. The weights stay in the user's memory until they are wanted in another type."""

    def __init__(self, weight: Array, bias: Array | None) -> None:
        self.width, self.work = len(weight), weight.size
        self._source = weight
        self._copies = {weight.dtype.type: weight}
        self._bias = None if bias is None else bias.astype(np.float64)
        self._used = False
        self._product: Callable[[Array, Array], Array] = np.matmul

    def use_torch(self) -> None:
        """NumPy is quicker at the thin products of values and Jacobians, but not in turn with a Hessian's."""
        self._product = product

    def matrix(self, kind: type) -> Array:
        if kind not in self._copies:
            self._copies[kind] = self._source.astype(kind)
        return self._copies[kind]

    def forward(self, x: Array) -> Array:
        if self._used or self.work <= _CACHE_BLOCK:
            y = self._product(x, self.matrix(np.float64).T)
        else:  # A check wants one value, which is not worth a copy: convert a block at a time, inside the cache.
            step = max(1, _CACHE_BLOCK // x.shape[1])
            y = np.hstack([x @ self._source[i : i + step].astype(np.float64).T for i in range(0, self.width, step)])
        self._used = True
        if self._bias is not None:
            y += self._bias
        return y

    def push(self, tangents: Array) -> Array:
        return self._times(tangents, self.matrix(tangents.dtype.type).T)

    def pull(self, cotangents: Array) -> Array:
        return self._times(cotangents, self.matrix(cotangents.dtype.type))

    def _times(self, vectors: Array, matrix: Array) -> Array:
        """Multiply the vectors of all samples by one matrix, in one call."""
        samples, count, width = vectors.shape
        return self._product(vectors.reshape(-1, width), matrix).reshape(samples, count, -1)


class Elementwise(Layer):
    def __init__(self, activation: Activation, width: int) -> None:
        self.width = self.work = width
        self.smooth, self._exact = activation.smooth, activation
        self._kinks = _Kinks()
        self.soften(0)

    def soften(self, radius: float) -> None:
        self._activation = self._exact
        if radius and self._exact.leak is not None:
            self._activation = rounded_relu(self._exact.leak, radius, self._kinks.curvature(radius))
        self.curved = self._activation.curvature is not None

    def forward(self, x: Array) -> Array:
        self._x, self._y = x, self._activation.value(x)
        self._known_slope: Array | None = None
        return self._y

    def _slope(self) -> Array:
        if self._known_slope is None:
            self._known_slope = self._activation.slope(self._x, self._y)
        return self._known_slope

    def push(self, tangents: Array) -> Array:
        return scaled(tangents, self._slope())

    def pull(self, cotangents: Array) -> Array:
        return self.push(cotangents)

    def bend(self, tangents: Array, weights: Array) -> tuple[Array, Array]:
        assert self._activation.curvature is not None
        return tangents, weights * self._activation.curvature(self._x, self._y, self._slope())


class _Kinks:
    """What a layer's kinks remember from one Hessian to the next."""

    last: Rounding | None = None

    def curvature(self, radius: float) -> Callable[[Array], Array]:
        def update(z: Array) -> Array:
            self.last = Rounding.at(z, radius, self.last)
            return np.asarray(self.last.curvature)

        return update


class Softmax(Layer):
    """p = exp(x) / sum(exp(x)), or its logarithm."""

    curved = True

    def __init__(self, width: int, log: bool) -> None:
        self.width = self.work = width
        self._log = log

    def forward(self, x: Array) -> Array:
        shifted = x - x.max(1, keepdims=True)
        powers = np.exp(shifted)
        total = powers.sum(1, keepdims=True)
        self._p = powers / total
        return shifted - np.log(total) if self._log else self._p

    def _centred(self, vectors: Array) -> Array:
        return vectors - vectors @ self._p[:, :, None].astype(vectors.dtype, copy=False)

    def push(self, tangents: Array) -> Array:
        centred = self._centred(tangents)
        return centred if self._log else scaled(centred, self._p)

    def pull(self, cotangents: Array) -> Array:
        if not self._log:
            return self.push(cotangents)
        return cotangents - cotangents.sum(2, keepdims=True) * self._p[:, None].astype(cotangents.dtype, copy=False)

    def bend(self, tangents: Array, weights: Array) -> tuple[Array, Array]:
        # With C = I - 1 p', the Hessian is C' diag(d) C: d = p (w - w'p), or -p sum(w) for the logarithm.
        excess = -weights.sum(1, keepdims=True) if self._log else self._centred(weights[:, None])[:, 0]
        return self._centred(tangents), self._p * excess
