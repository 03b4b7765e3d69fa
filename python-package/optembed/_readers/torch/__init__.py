"""Reads PyTorch modules."""

import copy
from typing import Any

import torch

from optembed._jvm import Floats
from optembed._predictors.base import Predictor
from optembed._readers import Request
from optembed._readers.torch.chain import read_chain


def read(module: Any, request: Request) -> Predictor:
    predictor = read_chain(module, request)
    predictor._original = Snapshot(module)
    return predictor


class Snapshot:
    """PyTorch's own prediction, in float64 and eval mode, with the weights as they were when the module was read."""

    def __init__(self, module: Any) -> None:
        self._module = copy.deepcopy(module).eval()

    def __call__(self, x: Floats) -> Floats:
        with torch.no_grad():
            return self._module.to("cpu", torch.float64)(torch.tensor(x)).numpy()
