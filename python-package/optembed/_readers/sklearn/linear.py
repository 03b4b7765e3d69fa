"""Linear, generalized linear and logistic models, and partial least squares."""

from typing import Any

import numpy as np
from sklearn import cross_decomposition, discriminant_analysis, linear_model
from sklearn.linear_model._base import LinearClassifierMixin, LinearModel

from optembed._errors import UnsupportedError
from optembed._expression import Expression
from optembed._predictors import layers
from optembed._predictors.graph import call
from optembed._readers._estimator import outputs
from optembed._readers._outputs import (
    Outputs,
    affine,
    classifier,
    normalized,
    one_hot,
    positive,
    probabilities,
    two_classes,
)
from optembed._readers._table import Table


def _scores(model: Any, x: Table) -> Expression:
    return affine(x.numbers(), model.coef_, model.intercept_)


def _regressor(model: Any, x: Table) -> Outputs:
    return {"predict": lambda: _scores(model, x)}


def _generalized(model: Any, x: Table) -> Outputs:
    link = type(model._base_loss.link).__name__
    if link not in ("IdentityLink", "LogLink"):
        raise UnsupportedError(f"There is no formulation for the link {link} of {type(model).__name__}.")
    return {"predict": lambda: np.exp(_scores(model, x)) if link == "LogLink" else _scores(model, x)}


def _partial_least_squares(model: Any, x: Table) -> Outputs:
    def components() -> Expression:
        weights = model.x_rotations_.T / model._x_std
        return affine(x.numbers(), weights, -weights @ model._x_mean)

    return {
        "predict": lambda: affine(x.numbers(), model.coef_, model.intercept_ - model.coef_ @ model._x_mean),
        "transform": components,
    }


def _margins(model: Any, x: Table) -> Outputs:
    several_labels = getattr(getattr(model, "_label_binarizer", None), "y_type_", "").startswith("multilabel")
    label = positive if several_labels else one_hot
    return {"decision_function": lambda: _scores(model, x), "predict": lambda: label(_scores(model, x))}


def _against_the_rest(scores: Expression) -> Expression:
    return normalized(call(layers.Sigmoid(), scores))


def _logistic(model: Any, x: Table) -> Outputs:
    # Before scikit-learn 1.8, multi_class and the solver chose among three forms.
    form = getattr(model, "multi_class", None)
    separate = form == "ovr" or (form != "multinomial" and model.solver == "liblinear")
    factor = 2 if form == "multinomial" and len(model.classes_) == 2 else 1
    link = _against_the_rest if separate else probabilities
    return {"predict_proba": lambda: link(factor * _scores(model, x)), **_margins(model, x)}


def _stochastic_gradient(model: Any, x: Table) -> Outputs:
    if model.loss == "log_loss":
        return {"predict_proba": lambda: _against_the_rest(_scores(model, x)), **_margins(model, x)}
    if model.loss == "modified_huber" and len(model.classes_) == 2:
        return {"predict_proba": lambda: two_classes((np.clip(_scores(model, x), -1, 1) + 1) / 2), **_margins(model, x)}
    return _margins(model, x)


def _discriminant(model: Any, x: Table) -> Outputs:
    def components() -> Expression:
        weights = model.scalings_.T[: model._max_components]
        return affine(x.numbers(), weights, -weights @ model.xbar_ if model.solver == "svd" else 0)

    return classifier(lambda: _scores(model, x)) | ({} if model.solver == "lsqr" else {"transform": components})


RULES = {
    LinearModel: _regressor,
    linear_model.SGDRegressor.__base__: _regressor,
    linear_model.RANSACRegressor: lambda model, x: outputs(model.estimator_, x),
    linear_model.PoissonRegressor.__base__: _generalized,
    cross_decomposition.PLSRegression.__base__: _partial_least_squares,
    LinearClassifierMixin: _margins,
    linear_model.LogisticRegression: _logistic,
    linear_model.SGDClassifier: _stochastic_gradient,
    discriminant_analysis.LinearDiscriminantAnalysis: _discriminant,
}
