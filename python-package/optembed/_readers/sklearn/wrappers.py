"""Estimators that are made of others: multi-output, voting, bagging, stacking and the like."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from sklearn import calibration, ensemble, multiclass, multioutput

from optembed._errors import UnsupportedError
from optembed._expression import Expression
from optembed._predictors import layers
from optembed._predictors.graph import call
from optembed._readers._estimator import outputs
from optembed._readers._outputs import Outputs, choose, most_votes, normalized, one_hot, placed, positive, side_by_side
from optembed._readers._table import Table
from optembed._readers.sklearn.support_vectors import ranking


class _Members:
    """The outputs of a wrapper's parts. It offers a method only where each of them does."""

    def __init__(self, owner: Any, models: Iterable[Any], x: Table, columns: Any = None) -> None:
        self.models = list(models)
        names = {id(model): repr(name) for name, model in getattr(owner, "named_estimators_", {}).items()}
        self.outputs = [
            placed(
                f"estimator {names.get(id(model), k)} of the {type(owner).__name__}",
                functools.partial(outputs, model, x if columns is None else x.select(columns[k])),
            )
            for k, model in enumerate(self.models)
        ]

    def offer(self, method: str) -> bool:
        return all(method in offered for offered in self.outputs)

    def each(self, method: str | Sequence[str]) -> list[Expression]:
        methods = [method] * len(self.models) if isinstance(method, str) else method
        return [own[choose(own, name, model)]() for own, name, model in zip(self.outputs, methods, self.models)]

    def scores(self) -> list[Expression]:
        """Each part's decision function or else its probabilities; for two classes, the second's only."""
        methods = ["decision_function" if hasattr(own, "decision_function") else "predict_proba" for own in self.models]
        return [y[:, -1:] if len(own.classes_) == 2 else y for y, own in zip(self.each(methods), self.models)]


def _mean(parts: Sequence[Expression], weights: Any = None) -> Expression:
    shares = np.ones(len(parts)) if weights is None else np.asarray(weights, dtype=float)
    return (np.stack(parts, axis=-1) * shares).sum(-1) / shares.sum()


def _by_probabilities(members: _Members, shares: Callable[[], Expression]) -> Outputs:
    if not members.offer("predict_proba"):
        members.each("predict_proba")  # Raises the error that names the part.
    return {"predict_proba": shares, "predict": lambda: one_hot(shares())}


def _multi_output(model: Any, x: Table) -> Outputs:
    members = _Members(model, model.estimators_, x)
    methods = filter(members.offer, ("predict_proba", "predict"))
    return {method: functools.partial(lambda name: side_by_side(members.each(name)), method) for method in methods}


def _regressor_chain(model: Any, x: Table) -> Outputs:
    def predict() -> Expression:
        targets: list[Expression] = []
        for link in model.estimators_:
            targets += _Members(model, [link], Table.joined([x, *map(Table.of, targets)])).each("predict")
        return side_by_side(targets)[:, np.argsort(model.order_)]

    return {"predict": predict}


def _voting_regressor(model: Any, x: Table) -> Outputs:
    return {"predict": lambda: _mean(_Members(model, model.estimators_, x).each("predict"), model._weights_not_none)}


def _voting_classifier(model: Any, x: Table) -> Outputs:
    members, weights = _Members(model, model.estimators_, x), model._weights_not_none
    if model.voting == "soft":
        return _by_probabilities(members, lambda: _mean(members.each("predict_proba"), weights))
    votes = np.ones(len(members.models)) if weights is None else np.asarray(weights, dtype=float)
    winner = most_votes if (votes == votes.round()).all() else one_hot
    return {"predict": lambda: winner((np.stack(members.each("predict"), axis=-1) * votes).sum(-1))}


def _bagging_regressor(model: Any, x: Table) -> Outputs:
    return {"predict": lambda: _mean(_Members(model, model.estimators_, x, model.estimators_features_).each("predict"))}


def _bagging_classifier(model: Any, x: Table) -> Outputs:
    members = _Members(model, model.estimators_, x, model.estimators_features_)

    def shares() -> Expression:
        # A part may not have seen every class, and one with no probabilities votes.
        parts = members.each("predict_proba" if hasattr(model.estimators_[0], "predict_proba") else "predict")
        return _mean([y @ np.eye(model.n_classes_)[own.classes_] for y, own in zip(parts, members.models)])

    margins = {"decision_function": lambda: _mean(members.each("decision_function"))}
    return {"predict_proba": shares, "predict": lambda: one_hot(shares())} | (
        margins if members.offer("decision_function") else {}
    )


def _stacking(model: Any, x: Table) -> Outputs:
    members = _Members(model, model.estimators_, x)
    methods = [method for method in model.stack_method_ if method != "drop"]
    features = []
    for y, method, own in zip(members.each(methods), methods, members.models):
        if method == "predict" and hasattr(own, "classes_"):
            y = y @ own.classes_.reshape(-1, 1)
        features.append(Table.of(y[:, 1:] if method == "predict_proba" and y.shape[1] == 2 else y))
    table = Table.joined([*features, x] if model.passthrough else features)
    final = placed(f"the final estimator of the {type(model).__name__}", lambda: outputs(model.final_estimator_, table))
    return {method: output for method, output in final.items() if method.startswith(("predict", "decision"))}


def _one_against_the_rest(model: Any, x: Table) -> Outputs:
    members = _Members(model, model.estimators_, x)

    def shares() -> Expression:
        own = side_by_side([y[:, 1:] for y in members.each("predict_proba")])
        return own if model.multilabel_ else normalized(own)

    def label() -> Expression:
        margins = side_by_side(members.scores()) - (0 if members.offer("decision_function") else 0.5)
        return positive(margins) if model.multilabel_ else one_hot(margins)

    all_of: Outputs = {
        "predict_proba": shares,
        "decision_function": lambda: side_by_side(members.scores()),
        "predict": label,
    }
    return {method: output for method, output in all_of.items() if members.offer(method)}


def _one_against_one(model: Any, x: Table) -> Outputs:
    members, classes = _Members(model, model.estimators_, x), len(model.classes_)
    if not members.offer("decision_function"):
        raise UnsupportedError("OneVsOneClassifier has a formulation only for estimators with a decision_function.")

    def scores() -> Expression:
        return ranking(-side_by_side(members.scores()), classes)[:, 1 if classes == 2 else 0 :]

    label = members.outputs[0]["predict"] if classes == 2 else lambda: one_hot(scores())
    return {"decision_function": scores, "predict": label}


def _calibrated(model: Any, x: Table) -> Outputs:
    if model.method != "sigmoid":
        raise UnsupportedError(f"CalibratedClassifierCV has no formulation for method={model.method!r}; use 'sigmoid'.")
    folds = model.calibrated_classifiers_
    members = _Members(model, [fold.estimator for fold in folds], x)

    def calibrate(scores: Expression, fold: Any) -> Expression:
        slopes, shifts = np.transpose([(own.a_, own.b_) for own in fold.calibrators])
        return normalized(call(layers.Sigmoid(), -(slopes * scores + shifts)))

    def shares() -> Expression:
        return _mean(list(map(calibrate, members.scores(), folds)))

    return {"predict_proba": shares, "predict": lambda: one_hot(shares())}


RULES = {
    multioutput.MultiOutputRegressor: _multi_output,
    multioutput.MultiOutputClassifier: _multi_output,
    multioutput.RegressorChain: _regressor_chain,
    ensemble.VotingRegressor: _voting_regressor,
    ensemble.VotingClassifier: _voting_classifier,
    ensemble.BaggingRegressor: _bagging_regressor,
    ensemble.BaggingClassifier: _bagging_classifier,
    ensemble.StackingRegressor: _stacking,
    ensemble.StackingClassifier: _stacking,
    multiclass.OneVsRestClassifier: _one_against_the_rest,
    multiclass.OneVsOneClassifier: _one_against_one,
    calibration.CalibratedClassifierCV: _calibrated,
}
