"""A working copy of a PyTorch module, so that the user's own is never changed, not even briefly."""

from __future__ import annotations

import contextlib
import copy
import functools
import types
from collections import OrderedDict
from typing import Any

import torch
from torch import nn


def working_copy(module: nn.Module, device: torch.device, dtype: torch.dtype) -> nn.Module:
    """Return a copy in eval mode whose tensors are constants of the given type on the given device.

    Unlike `deepcopy`, this copies only modules, tensors and what holds them. So it takes modules with locks, open
    files or computed weights, and a hook still reports to the user's own objects.
    """
    result: nn.Module = _Copier(device, dtype).copy(module)
    with contextlib.suppress(NotImplementedError):  # An exported module has its mode built in.
        result.eval()
    return result


class _Copier:
    def __init__(self, device: torch.device, dtype: torch.dtype) -> None:
        self._device, self._dtype = device, dtype
        self._copies: dict[int, tuple[Any, Any]] = {}

    def copy(self, item: Any) -> Any:
        if item is None or type(item) in (bool, int, float, str):
            return item
        if id(item) not in self._copies:
            self._copies[id(item)] = item, item  # Ends the walk at a container that holds itself.
            self._copies[id(item)] = item, self._new(item)
        return self._copies[id(item)][1]

    def _new(self, item: Any) -> Any:
        if isinstance(item, torch.Tensor):
            dtype = self._dtype if item.is_floating_point() else None
            tensor = item.detach().to(self._device, dtype, copy=True)
            return nn.Parameter(tensor, requires_grad=False) if type(item) is nn.Parameter else tensor
        if isinstance(item, torch.jit.ScriptModule):
            with torch.no_grad():
                return copy.deepcopy(item).to(self._device, self._dtype)
        if type(item).__name__ == "OptimizedModule":
            return self.copy(item._orig_mod)  # Compiled code has no second derivatives.
        if isinstance(item, nn.Module):
            return self._module(item)
        if isinstance(item, types.MethodType) and isinstance(item.__self__, nn.Module):
            return types.MethodType(item.__func__, self.copy(item.__self__))
        if type(item) is functools.partial:
            return functools.partial(self.copy(item.func), *self.copy(item.args), **self.copy(item.keywords))
        if type(item) in (list, tuple):
            values = [self.copy(value) for value in item]
            return item if _same(values, item) else type(item)(values)
        if type(item) in (dict, OrderedDict):
            entries = type(item)((key, self.copy(value)) for key, value in list(item.items()))
            return item if _same(entries.values(), item.values()) else entries
        return item

    def _module(self, module: nn.Module) -> nn.Module:
        result = object.__new__(type(module))
        self._copies[id(module)] = module, result
        for name, value in list(vars(module).items()):
            value = self.copy(value)
            # A forward pass may fill the module's containers, so those are never shared.
            vars(result)[name] = copy.copy(value) if isinstance(value, dict | list | set) else value
        vars(result).update(training=False, _compiled_call_impl=None)
        return result


def _same(new: Any, old: Any) -> bool:
    return all(a is b for a, b in zip(new, old, strict=False))
