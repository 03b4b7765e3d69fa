"""The oracle of a Keras 3 model, through the backend that it runs on."""

from __future__ import annotations

from typing import Any

import keras
import numpy as np

from optembed._errors import ModelError, UnsupportedError
from optembed._oracles.base import Array, Oracle


def keras_oracle(model: Any, probe: Array, device: Any) -> Oracle:
    backend, name = keras.backend.backend(), f"{type(model).__name__} {model.name!r}"
    if backend not in ("torch", "jax"):
        raise UnsupportedError(
            f"A Keras gray box needs the torch or the jax backend, not {backend}. "
            "Set KERAS_BACKEND before importing keras, or leave out gray_box=True."
        )
    if not model.built:
        raise ModelError(f"{name} has no weights yet. Build, load or train it first.")
    for weight in model.weights:
        if not np.isfinite(weight.numpy()).all():
            raise ModelError(f"The weight {weight.path} of {name} holds NaN or infinity. Give it finite values.")
    inference = Inference(model, probe.ndim)
    if backend == "jax":
        from optembed._oracles.jax_function import JaxOracle

        return JaxOracle(inference, probe, device, name)
    from optembed._oracles.keras_torch import KerasTorchOracle

    return KerasTorchOracle(inference, probe, device, name)


class Inference:
    """Calls a model as `predict` does, on a batch or on one sample with no batch axis."""

    def __init__(self, model: Any, axes: int) -> None:
        self.model = model
        declared = getattr(model, "input_shape", None)
        self._one_sample = axes == (len(declared) - 1 if isinstance(declared, tuple) else 1)

    def __call__(self, x: Any) -> Any:
        with keras.StatelessScope():  # Whatever the layers assign to their variables is dropped.
            y = self.model(x[None] if self._one_sample else x, training=False)
        return keras.tree.map_structure(lambda part: part[0], y) if self._one_sample else y
