"""The products in which a chain's Hessian spends its time.

The large ones all go to PyTorch. NumPy's BLAS has threads of its own, and two pools that spin while idle slow each
other, and Ipopt, by a third.
"""

from __future__ import annotations

import functools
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


class Sandwiches:
    """A sum of T diag(d) T', for each sample. It is symmetric, so only its lower blocks are multiplied out."""

    def __init__(self, samples: int, size: int, kind: type) -> None:
        self._lower: Array = np.zeros((samples, size, size), kind)
        step = max(_LARGE, -(-size // 4))
        self._bands = [(start, start + step) for start in range(0, size, step)]

    def add(self, tangents: Array, diagonal: Array) -> None:
        weighted = scaled(tangents, diagonal)
        if len(self._bands) == 1:
            self._lower += product(weighted, tangents.transpose(0, 2, 1))
            return
        for left, right, square in zip(weighted, itertools.cycle(tangents), self._lower):
            for start, stop in self._bands:
                _add_product(square[start:stop, :stop], left[start:stop], right[:stop].T)

    def total(self) -> Array:
        for start, stop in self._bands:
            self._lower[:, :start, start:stop] = self._lower[:, start:stop, :start].transpose(0, 2, 1)
        return self._lower


def product(left: Array, right: Array) -> Array:
    """Return `left @ right`, for two matrices or two stacks of them."""
    if left.shape[-2] * left.shape[-1] * right.shape[-1] < _THREADED:
        return left @ right
    with torch.autocast("cpu", enabled=False):
        if _suits_onednn(left, right):
            rows, columns = _tensor(left).contiguous().to_mkldnn(), _tensor(right.T).contiguous()
            return np.asarray(torch.nn.functional.linear(rows, columns).to_dense())
        return np.asarray(_tensor(left) @ _tensor(right))


def _add_product(total: Array, left: Array, right: Array) -> None:
    if _suits_onednn(left, right):
        total += product(left, right)
    else:
        torch.from_numpy(total).addmm_(_tensor(left), _tensor(right))


def _suits_onednn(left: Array, right: Array) -> bool:
    return left.dtype == np.float32 and left.ndim == 2 and min(*left.shape, *right.shape) >= _LARGE and _is_mkl_slow()


@functools.cache
def _is_mkl_slow() -> bool:
    """MKL leaves AVX-512 unused on AMD's processors, where oneDNN is then twice as fast. On Intel's it is slower."""
    intel = hasattr(torch.cpu, "get_capabilities") and "Intel" in torch.cpu.get_capabilities().get("cpu_name", "")
    return not intel and torch.backends.mkldnn.is_available() and torch.backends.cpu.get_cpu_capability() == "AVX512"


def _tensor(array: Array) -> torch.Tensor:
    return torch.from_numpy(np.require(array, requirements=["W"]))
