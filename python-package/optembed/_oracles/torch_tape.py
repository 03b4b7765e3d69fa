"""One recorded forward pass of any PyTorch function, and the derivatives that autograd takes from it."""

from __future__ import annotations

import math
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import Any

import torch
from torch import Tensor
from torch.nn.attention import SDPBackend, sdpa_kernel

from optembed._oracles.base import WORKING_BYTES
from optembed._oracles.rounding import Rounding
from optembed._oracles.torch_modes import KernelMode, Promotion, PythonMode
from optembed._oracles.torch_soft import Kinks

_KINKS = re.compile(
    r"Relu|Prelu|Rrelu|Threshold|Hard|Softshrink|Abs|Clamp|^(Adaptive|Fractional)?(Max|Min)|Am(ax|in)|Fm(ax|in)|Where"
    r"|Sort|Topk|Median|Sign|Floor|Ceil|Round"
)
_FUSED = re.compile(r"ScaledDotProduct|CudnnRnn")
_BACKEND_SWITCHES = threading.RLock()


class Tape:
    """Takes and returns tensors on its device."""

    def __init__(self, function: Callable[[Tensor], Tensor], device: torch.device, dtype: torch.dtype, scripted: bool):
        self._function, self._scripted = function, scripted
        self._promotion = Promotion(device, dtype)
        self._surveyed = self._fused = False
        self._batched = True
        self._trusted: set[tuple[bool, bool]] = set()
        self._kinks = Kinks()
        self._roundings: list[Rounding] = []
        self.smooth = True
        #: Whether some derivative is the user's own code.
        self.custom = False
        self.flops = self._bytes = 0

    def soften(self, radius: float) -> None:
        self._surveyed &= bool(radius) == bool(self._kinks.radius)  # Rounding takes more memory.
        self._kinks.radius = radius

    def evaluate(self, x: Tensor, kernels: KernelMode | None = None) -> Tensor:
        """Call the function, and leave the record as it is."""
        self._promotion.forget()
        self._kinks.current = []
        with ExitStack() as stack:
            if self._fused:
                stack.enter_context(_plain_kernels())
            if self._scripted:
                stack.enter_context(torch.jit.optimized_execution(False))
            if kernels or self._scripted:
                stack.enter_context(kernels or KernelMode(self._promotion))
            stack.enter_context(PythonMode(self._promotion, self._kinks))
            y: Tensor = self._promotion.promoted(self._function(x.clone()))  # The function may work in place.
            return y

    def record(self, x: Tensor) -> Tensor:
        self._x = x.requires_grad_()
        if self._surveyed:
            self._y, self._roundings = self.evaluate(x), self._kinks.current
            return self._y
        kernels = KernelMode(self._promotion)
        self._y, self._roundings = self.evaluate(x, kernels), self._kinks.current
        nodes = _nodes(self._y)
        self.smooth = not any(_KINKS.search(node.name()) for node in nodes)
        self.custom = any(isinstance(node, torch.autograd.function.BackwardCFunction) for node in nodes)
        self.flops, self._bytes = kernels.flops, kernels.numbers * x.element_size()
        self._surveyed, fused = True, any(_FUSED.search(node.name()) for node in nodes)
        self._fused |= fused
        return self.record(x) if fused else self._y

    def gradient(self, multipliers: Tensor) -> Tensor:
        """Return the gradient of `multipliers @ y`, itself recorded."""
        with self._kernels(self._scripted or self.custom):
            return _pull(self._y, self._x, multipliers.reshape(self._y.shape), create_graph=True)

    def hessian_times(self, multipliers: Tensor, direction: Tensor) -> Tensor:
        with KernelMode(self._promotion):
            return _pull(self.gradient(multipliers), self._x, direction)

    def jacobian(self, rows: int, twice_differentiable: bool) -> Tensor:
        if twice_differentiable and not self.custom and self._y.numel() > 4 * self._x.numel():
            # The gradient is linear in the multipliers, so its derivative in them gives J a column at a time.
            multipliers = torch.zeros_like(self._y, requires_grad=True)
            return self._derivative(self.gradient(multipliers), multipliers, rows).mT
        return self._derivative(self._y, self._x, rows)

    def hessian(self, multipliers: Tensor, rows: int) -> Tensor:
        if self._kinks.radius and self._kinks.last is None:
            self._kinks.last = []
            self.record(self._x)
        self._kinks.last = self._roundings if self._kinks.radius else None
        gradient = self.gradient(multipliers)
        return self._derivative(gradient, self._x, rows)

    def _derivative(self, y: Tensor, x: Tensor, rows: int) -> Tensor:
        """Return dy/dx for each row. The rows are independent, so one sweep serves the same output of all of them."""
        outputs = y.numel() // rows
        result = x.new_empty((rows, outputs, x.numel() // rows))
        chunk = max(1, WORKING_BYTES // (4 * self._bytes + 1))
        index = torch.arange(outputs, device=y.device)
        for start in range(0, outputs, chunk):
            units = (index[start : start + chunk, None] == index).to(y.dtype)
            seeds = units[:, None].expand(-1, rows, -1).reshape(-1, *y.shape)
            pulled = self._pull_all(y, x, seeds).reshape(len(seeds), rows, -1)
            result.narrow(1, start, len(seeds)).copy_(pulled.transpose(0, 1))
        return result

    def _pull_all(self, y: Tensor, x: Tensor, seeds: Tensor) -> Tensor:
        if self._batched and len(seeds) > 1:
            # Not everything can be batched. An error of the user's comes again below.
            with suppress(RuntimeError), warnings.catch_warnings(), self._kernels(self._scripted):
                warnings.filterwarnings("ignore", "There is a performance drop")
                pulled: Tensor = torch.func.vmap(lambda seed: _pull(y, x, seed))(seeds)
                if self._agrees(y, x, seeds, pulled):
                    return pulled
            self._batched = False
        with self._kernels(self._scripted or self.custom):
            return torch.stack([_pull(y, x, seed) for seed in seeds])

    def _agrees(self, y: Tensor, x: Tensor, seeds: Tensor, pulled: Tensor) -> bool:
        """Hold the first batched sweep of each kind to a plain one, since vmap gets a few operations wrong."""
        kind = (y is self._y, x is self._x)
        if kind in self._trusted:
            return True
        weights = torch.linspace(1, 2, len(seeds), dtype=y.dtype, device=y.device)
        plain = _pull(y, x, torch.tensordot(weights, seeds, 1))
        size = plain.norm()
        if 0 < size < math.inf:
            self._trusted.add(kind)
        return not (torch.tensordot(weights, pulled, 1) - plain).norm() > size * torch.finfo(y.dtype).eps ** 0.5

    def _kernels(self, promoted: bool) -> AbstractContextManager[Any]:
        return KernelMode(self._promotion) if promoted else nullcontext()


@contextmanager
def recording(device: torch.device) -> Iterator[None]:
    """Undo the caller's `no_grad`, `inference_mode` and `autocast`."""
    with torch.inference_mode(False), torch.enable_grad(), torch.autocast(device.type, enabled=False):
        yield


@contextmanager
def _plain_kernels() -> Iterator[None]:
    """Fused attention has no second derivative, and cuDNN's recurrent layers none at all in eval mode."""
    with _BACKEND_SWITCHES, sdpa_kernel(SDPBackend.MATH), torch.backends.cudnn.flags(enabled=False):
        yield


def _pull(y: Tensor, x: Tensor, seed: Tensor, create_graph: bool = False) -> Tensor:
    if not y.requires_grad:
        return torch.zeros_like(x)
    (result,) = torch.autograd.grad(y, x, seed, retain_graph=True, create_graph=create_graph, allow_unused=True)
    return torch.zeros_like(x) if result is None else result


def _nodes(y: Tensor) -> set[Any]:
    seen: set[Any] = set()
    waiting = [y.grad_fn]
    while waiting:
        node = waiting.pop()
        if node is not None and node not in seen:
            seen.add(node)
            waiting.extend(parent for parent, _ in node.next_functions)
    return seen
