"""The matrix products in which a chain spends its time."""

from __future__ import annotations

import itertools

import numpy as np
import torch

from optembed._oracles.base import Array

_LARGE = 128


def times(vectors: Array, matrix: Array) -> Array:
    """Multiply the vectors of all samples by one matrix, in one call."""
    samples, count, width = vectors.shape
    return _product(vectors.reshape(-1, width), matrix).reshape(samples, count, -1)


def sandwich(tangents: Array, diagonal: Array) -> Array:
    """Return T diag(d) T' for each sample."""
    scaled = tangents * diagonal[:, None].astype(tangents.dtype, copy=False)
    samples, size, width = scaled.shape
    if min(size, width) < _LARGE:
        return scaled @ tangents.transpose(0, 2, 1)
    result = np.empty((samples, size, size), scaled.dtype)
    step = max(_LARGE, -(-size // 4))
    for left, right, square in zip(scaled, itertools.cycle(tangents), result):
        for start in range(0, size, step):  # The result is symmetric, so only its lower blocks are multiplied out.
            stop = start + step
            square[start:stop, :stop] = _product(left[start:stop], right[:stop].T)
            square[:start, start:stop] = square[start:stop, :start].T
    return result


def _product(left: Array, right: Array) -> Array:
    if left.dtype != np.float32 or min(*left.shape, *right.shape) < _LARGE or not torch.backends.mkldnn.is_available():
        return left @ right
    # oneDNN picks its kernels by instruction set, and is up to twice as fast where BLAS does not know the processor.
    with torch.autocast("cpu", enabled=False):
        product = torch.nn.functional.linear(_tensor(left).to_mkldnn(), _tensor(right.T))
    return np.asarray(product.to_dense())


def _tensor(array: Array) -> torch.Tensor:
    return torch.from_numpy(np.require(array, requirements=["C", "W"]))
