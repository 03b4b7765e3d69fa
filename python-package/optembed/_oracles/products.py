"""The products in which a chain's Hessian spends its time.

The large ones all go to PyTorch. NumPy's BLAS has threads of its own, and two pools that spin while idle slow each
other, and Ipopt, by a third.
"""

from __future__ import annotations

import itertools

import numpy as np
import torch

from optembed._oracles.base import Array

_LARGE = 128
#: NumPy's BLAS keeps a product with fewer multiplications on one thread.
_THREADED = 1 << 18


def scaled(vectors: Array, factors: Array) -> Array:
    """Multiply each sample's vectors by its factors, entry by entry."""
    factors = factors[:, None].astype(vectors.dtype, copy=False)
    return vectors * factors if vectors.size < _THREADED else np.asarray(_tensor(vectors) * _tensor(factors))


def sandwich(tangents: Array, diagonal: Array) -> Array:
    """Return T diag(d) T' for each sample."""
    weighted = scaled(tangents, diagonal)
    samples, size, width = weighted.shape
    if size < _LARGE:
        return product(weighted, tangents.transpose(0, 2, 1))
    result = np.empty((samples, size, size), weighted.dtype)
    step = size if width < _LARGE else max(_LARGE, -(-size // 4))
    for left, right, square in zip(weighted, itertools.cycle(tangents), result):
        for start in range(0, size, step):  # The result is symmetric, so only its lower blocks are multiplied out.
            stop = start + step
            square[start:stop, :stop] = product(left[start:stop], right[:stop].T)
            square[:start, start:stop] = square[start:stop, :start].T
    return result


def product(left: Array, right: Array) -> Array:
    """Return `left @ right`, for two matrices or two stacks of them."""
    if left.shape[-2] * left.shape[-1] * right.shape[-1] < _THREADED:
        return left @ right
    with torch.autocast("cpu", enabled=False):
        if left.dtype == np.float32 and left.ndim == 2 and min(*left.shape, *right.shape) >= _LARGE and _has_avx512():
            # MKL leaves AVX-512 unused on AMD's processors, where oneDNN is then twice as fast.
            rows, columns = _tensor(left).contiguous().to_mkldnn(), _tensor(right.T).contiguous()
            return np.asarray(torch.nn.functional.linear(rows, columns).to_dense())
        return np.asarray(_tensor(left) @ _tensor(right))


def _has_avx512() -> bool:
    return bool(torch.backends.mkldnn.is_available()) and torch.backends.cpu.get_cpu_capability() == "AVX512"


def _tensor(array: Array) -> torch.Tensor:
    return torch.from_numpy(np.require(array, requirements=["W"]))
