"""Support vector machines and kernel ridge regression."""

import itertools
from typing import Any

import numpy as np
from sklearn import kernel_ridge, svm

from optembed._errors import UnsupportedError
from optembed._expression import Expression, constant, numbers
from optembed._predictors import layers
from optembed._predictors.distributions import expansion, kernel
from optembed._predictors.graph import call
from optembed._predictors.trees import ArgMax
from optembed._readers._outputs import Outputs, affine, most_votes, one_hot
from optembed._readers._table import Table


def _expanded(model: Any, x: Table, gamma: float, points: Any, weights: Any, bias: Any) -> Expression:
    """``weights @ k(x, points) + bias``."""
    points, weights, inputs = numbers(points), numbers(weights), x.numbers()
    if model.kernel == "linear" or not len(points):
        return affine(inputs, weights @ points, bias)
    if model.kernel == "sigmoid":
        return affine(call(layers.Tanh(), affine(inputs, gamma * points, model.coef0)), weights, bias)
    if model.kernel == "rbf":
        function = kernel("RBF", constant((2 * gamma) ** -0.5 if gamma else np.inf))
    else:
        function = kernel("Power", kernel("DotProduct", constant(gamma), float(model.coef0)), float(model.degree))
    return call(expansion(function, points, weights, bias), inputs)


def _require_kernel(model: Any) -> None:
    if model.kernel not in ("linear", "poly", "polynomial", "rbf", "sigmoid"):
        raise UnsupportedError(
            f"There is no formulation for kernel={model.kernel!r} of {type(model).__name__}; "
            "use 'linear', 'poly', 'rbf' or 'sigmoid'."
        )


def _machine(model: Any, x: Table, weights: Any) -> Expression:
    return _expanded(model, x, model._gamma, model.support_vectors_, weights, model.intercept_)


def _regressor(model: Any, x: Table) -> Outputs:
    _require_kernel(model)
    return {"predict": lambda: _machine(model, x, model.dual_coef_)}


def _ridge(model: Any, x: Table) -> Outputs:
    _require_kernel(model)
    gamma = 1 / model.n_features_in_ if model.gamma is None else model.gamma
    return {"predict": lambda: _expanded(model, x, gamma, model.X_fit_, np.atleast_2d(model.dual_coef_.T), 0)}


def _classifier(model: Any, x: Table) -> Outputs:
    """Its probabilities come from an iteration, so they have no closed form."""
    _require_kernel(model)
    classes = len(model.classes_)
    if classes == 2:
        return {
            "decision_function": lambda: _machine(model, x, model.dual_coef_),
            "predict": lambda: _duels(-_machine(model, x, model.dual_coef_), second_wins_ties=True),
        }

    def margins() -> Expression:
        # libsvm keeps each support vector's weights against the other classes, in their order.
        owner, duals = np.repeat(range(classes), model.n_support_), numbers(model.dual_coef_)
        pairs = itertools.combinations(range(classes), 2)
        return _machine(model, x, [duals[j - 1] * (owner == i) + duals[i] * (owner == j) for i, j in pairs])

    def label() -> Expression:
        if model.break_ties:
            return one_hot(ranking(margins(), classes))
        return most_votes(_duels(margins(), second_wins_ties=True) @ _contestants(classes))

    by_pairs = model.decision_function_shape == "ovo"
    return {"decision_function": margins if by_pairs else lambda: ranking(margins(), classes), "predict": label}


def ranking(margins: Expression, classes: int) -> Expression:
    """Each class's wins among the pairs, with less than a third of a vote added for its total margin."""
    contestants = _contestants(classes)
    total = margins @ (contestants[::2] - contestants[1::2])
    return _duels(margins, second_wins_ties=False) @ contestants + total / (3 * (abs(total) + 1))


def _duels(margins: Expression, second_wins_ties: bool) -> Expression:
    """For each margin of a first class over a second, two columns that mark the winner."""
    scores = np.stack([margins, np.zeros(margins.shape)], axis=-1)
    return call(ArgMax(second_wins_ties), scores).reshape(len(margins), -1)


def _contestants(classes: int) -> Any:
    """The class that each column of the duels stands for, one-hot."""
    return np.eye(classes)[np.ravel(list(itertools.combinations(range(classes), 2)))]


RULES = {
    svm.SVR: _regressor,
    svm.NuSVR: _regressor,
    svm.SVC: _classifier,
    svm.NuSVC: _classifier,
    kernel_ridge.KernelRidge: _ridge,
}
