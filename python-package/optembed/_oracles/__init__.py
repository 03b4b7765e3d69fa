"""Values and derivatives of gray boxes, worked out by the framework that they belong to. NumPy in, NumPy out."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from optembed._oracles.base import Oracle, probe_point
from optembed._oracles.function import FunctionOracle

__all__ = ["FunctionOracle", "Oracle", "oracle_for"]


def oracle_for(obj: Any, input_shape: Sequence[int], device: Any = None, probe: Any = None) -> Oracle | None:
    """Return the oracle of a PyTorch module, a Keras model or a JAX function, and None for anything else.

    `probe` is a point at which `obj` can be evaluated, to learn the shape of its output.
    """
    point = probe_point(input_shape, probe)
    # Keras comes first: on the torch backend its models are torch modules too.
    if _is_a(obj, "keras", "Layer"):
        from optembed._oracles.keras_model import keras_oracle

        return keras_oracle(obj, point, device)
    if _is_a(obj, "torch.nn", "Module") or _is_a(obj, "torch.export", "ExportedProgram"):
        from optembed._oracles.torch_module import TorchOracle

        return TorchOracle(obj, point, device)
    if "jax" in sys.modules and callable(obj) and not isinstance(obj, type):
        from optembed._oracles.jax_function import jax_oracle

        return jax_oracle(obj, point, device)
    return None


def _is_a(obj: Any, module: str, name: str) -> bool:
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))
