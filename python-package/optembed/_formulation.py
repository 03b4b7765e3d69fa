"""The record of what a predictor added to a model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from optembed._expression import Expression
from optembed._jvm import Java, engine
from optembed._predictors.base import Predictor, from_java
from optembed._solution import Constraint, Solution

if TYPE_CHECKING:
    from optembed._model import Model


class Formulation:
    """What `add_predictor` put into a model. Its ``repr`` is a table of sizes and bounds."""

    __module__ = "optembed"

    def __init__(self, formulation: Java, model: Model, predictor: Predictor | None = None) -> None:
        self._java = formulation
        self._model = model
        # Java refers to Python's objects weakly, so that a dropped model frees them at once.
        self._kept: list[object] = []
        self.predictor = from_java(formulation.predictor()) if predictor is None else predictor

    @property
    def variables(self) -> list[Expression]:
        """The arrays of variables that were added, those of the layers included."""
        return [Expression(variables, self._model) for variables in self._java.variables()]

    @property
    def constraints(self) -> list[Constraint]:
        """The arrays of constraints that were added, those of the layers included."""
        return [Constraint(constraint) for constraint in self._java.constraints()]

    @property
    def layers(self) -> list[Formulation]:
        """The formulations of the predictor's parts, in order."""
        return [Formulation(layer, self._model) for layer in self._java.layers()]

    def error(self, solution: Solution) -> float:
        """The largest difference between ``y`` and the original predictor at the solution's ``x``."""
        original = self.predictor._original
        if original is None:
            with engine:
                return float(self._java.error(solution._java))
        y = solution[self._y]
        return float(np.abs(np.reshape(original(solution[self._x]), y.shape) - y).max(initial=0))

    def __repr__(self) -> str:
        with engine:
            return str(self._java.toString())

    @property
    def _x(self) -> Expression:
        return Expression(self._java.input(), self._model)

    @property
    def _y(self) -> Expression:
        return Expression(self._java.output(), self._model)

    def _disagreement(self, solution: Solution) -> str | None:
        """The engine has checked its own copy of the predictor; this checks the framework's."""
        if self.predictor._original is None or solution._warnings():
            return None
        error = self.error(solution)
        if error <= self.predictor._tolerance * max(1.0, np.abs(solution[self._y]).max(initial=0)):
            return None
        return f"The embedded output differs by {error:.3g} from the trained model's own prediction at this solution."
