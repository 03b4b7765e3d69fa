"""Multi-layer perceptrons."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import neural_network

from optembed._expression import Expression
from optembed._predictors import layers
from optembed._predictors.base import Predictor
from optembed._predictors.graph import call
from optembed._readers._outputs import Outputs, affine, one_hot, positive, probabilities
from optembed._readers._table import Table

_ACTIVATIONS: dict[str, Callable[[], Predictor]] = {
    "relu": layers.ReLU,
    "tanh": layers.Tanh,
    "logistic": layers.Sigmoid,
}


def _scores(model: Any, x: Table) -> Expression:
    value = x.numbers()
    for depth, (weights, bias) in enumerate(zip(model.coefs_, model.intercepts_)):
        if depth and model.activation != "identity":
            value = call(_ACTIVATIONS[model.activation](), value)
        value = affine(value, weights.T, bias)
    return value


def _regressor(model: Any, x: Table) -> Outputs:
    return {"predict": lambda: np.exp(_scores(model, x)) if model.out_activation_ == "exp" else _scores(model, x)}


def _classifier(model: Any, x: Table) -> Outputs:
    several_labels = model.out_activation_ == "logistic" and model.n_outputs_ > 1
    if several_labels:
        return {
            "predict_proba": lambda: call(layers.Sigmoid(), _scores(model, x)),
            "predict": lambda: positive(_scores(model, x)),
        }
    return {"predict_proba": lambda: probabilities(_scores(model, x)), "predict": lambda: one_hot(_scores(model, x))}


RULES = {neural_network.MLPRegressor: _regressor, neural_network.MLPClassifier: _classifier}
