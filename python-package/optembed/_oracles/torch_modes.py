"""Keeps a forward pass in float64 and on its device, whatever it casts to or creates on the way.

PyTorch's modes hold for one thread, unlike its default type and device.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

from optembed._oracles.torch_soft import Kinks, softened

_FLOATS = (torch.float16, torch.bfloat16, torch.float32, torch.float64)
_CASTS = (torch.Tensor.half, torch.Tensor.bfloat16, torch.Tensor.float, torch.Tensor.double)


class Promotion:
    """Runs operations with every floating-point tensor and type replaced by the working one."""

    def __init__(self, device: torch.device, dtype: torch.dtype) -> None:
        self._device, self._dtype = device, dtype
        self._others = frozenset(_FLOATS) - {dtype}
        self._stand_ins: dict[int, tuple[torch.Tensor, torch.Tensor]] = {}

    def forget(self) -> None:
        """Drop the stand-ins of the last pass, but for those of weights."""
        self._stand_ins = {key: pair for key, pair in self._stand_ins.items() if type(pair[0]) is torch.nn.Parameter}

    def call(self, function: Callable[..., Any], args: Any, kwargs: dict[str, Any] | None) -> Any:
        if function in _CASTS or (function is torch.Tensor.type and _names_float_tensor(args[-1])):
            return self.promoted(args[0]).to(self._dtype)
        move = self._device.type != "cpu" and self._on_device((*args, *(kwargs or {}).values()))
        named = {name: self.promoted(value, move) for name, value in kwargs.items()} if kwargs else {}
        result = function(*[self.promoted(value, move) for value in args], **named)
        return result.to(self._dtype) if isinstance(result, torch.Tensor) and result.dtype in self._others else result

    def promoted(self, item: Any, move: bool = False) -> Any:
        if isinstance(item, torch.Tensor):
            # A tensor keeps one stand-in, so that what is written to it in place is not lost.
            if id(item) in self._stand_ins:
                item = self._stand_ins[id(item)][1]
            stray = move and item.device.type == "cpu" and item.is_floating_point()
            if stray or item.dtype in self._others:
                source = item.detach() if type(item) is torch.nn.Parameter else item
                self._stand_ins[id(item)] = item, source.to(self._device if stray else item.device, self._dtype)
                return self.promoted(item)
        elif type(item) in (list, tuple):
            return type(item)([self.promoted(value, move) for value in item])
        elif isinstance(item, torch.dtype) and item in self._others:
            return self._dtype
        return item

    def _on_device(self, item: Any) -> bool:
        if type(item) in (list, tuple):
            return any(map(self._on_device, item))
        return isinstance(item, torch.Tensor) and item.device.type == self._device.type


class PythonMode(TorchFunctionMode):
    """Promotes the calls that Python code makes, and rounds off their kinks. It is cheap, so it is always on."""

    def __init__(self, promotion: Promotion, kinks: Kinks | None = None) -> None:
        super().__init__()
        self._promotion, self._kinks = promotion, kinks

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if self._kinks and self._kinks.radius:
            rounded = softened(func, self._promotion.promoted(args), kwargs or {}, self._kinks)
            if rounded is not None:
                return rounded
        return self._promotion.call(func, args, kwargs)


class KernelMode(TorchDispatchMode):
    """Promotes each kernel, also inside TorchScript and backward passes, and counts the work that they do."""

    def __init__(self, promotion: Promotion) -> None:
        super().__init__()
        self._promotion = promotion
        self.flops = 0
        self.numbers = 0

    @classmethod
    def _should_skip_dynamo(cls) -> bool:
        return False  # Or PyTorch imports its compiler, which takes seconds.

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = self._promotion.call(func, args, kwargs)
        first = result[0] if isinstance(result, tuple) and result else result
        if isinstance(first, torch.Tensor) and not func.is_view:
            self.numbers += first.numel()
            self.flops += 2 * first.numel() * _terms(func.overloadpacket.__name__, args)
        return result


def _terms(kernel: str, args: Any) -> int:
    """How many products are summed for each number of a kernel's result."""
    if kernel in ("mm", "bmm", "addmm", "baddbmm"):
        return int(args[-1].shape[-2])
    if kernel in ("mv", "addmv"):
        return int(args[-1].numel())
    return int(args[1].shape[1:].numel()) if kernel == "convolution" else 1


def _names_float_tensor(kind: Any) -> bool:
    return isinstance(kind, str | type) and any(word in str(kind) for word in ("FloatTensor", "HalfTensor"))
