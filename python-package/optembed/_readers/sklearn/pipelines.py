"""Pipelines, and whatever else routes columns to other steps."""

import dataclasses
from typing import Any

import numpy as np
from sklearn import compose, feature_selection, pipeline
from sklearn.model_selection._search import BaseSearchCV

from optembed._errors import UnsupportedError
from optembed._expression import Expression
from optembed._readers._estimator import outputs
from optembed._readers._outputs import Outputs, placed, within
from optembed._readers._table import Table
from optembed._readers.sklearn import rule_for, transform


def _through(steps: Any, x: Table) -> Table:
    for name, step in steps:
        with within(f"step {name!r} of the Pipeline"):
            x = transform(step, x)
    return x


def _pipeline(model: Any, x: Table) -> Outputs:
    name, last = model.steps[-1]
    table = _through(model.steps[:-1], x)
    if last is None or last == "passthrough":
        return {"transform": table.numbers}
    return placed(f"step {name!r} of the Pipeline", lambda: outputs(last, table))


def _branch(owner: Any, name: str, step: Any, x: Table) -> Table:
    with within(f"transformer {name!r} of the {type(owner).__name__}"):
        table = transform(step, x)
        weight = (owner.transformer_weights or {}).get(name)
        return table if weight is None else Table.of(table.numbers() * weight, table.sparse)


def _column_transformer(step: Any, x: Table) -> Table:
    parts = [x.select([])]
    for name, inner, key in step.transformers_:
        columns = x.select(step._transformer_to_input_indices[name])
        if inner == "drop" or not columns.columns:
            continue
        # A transformer of text is given its one column as a vector.
        is_text = np.isscalar(key) and not columns.varying
        parts.append(x.fixed(inner.transform(columns.columns[0])) if is_text else _branch(step, name, inner, columns))
    return dataclasses.replace(Table.joined(parts), sparse=step.sparse_output_)


def _union(step: Any, x: Table) -> Table:
    return Table.joined([_branch(step, name, inner, x) for name, inner in step.transformer_list if inner != "drop"])


def _selected(step: Any, x: Table) -> Table:
    return x.select(step.get_support(indices=True))


def _elimination(model: Any, x: Table) -> Outputs:
    inner = placed(
        f"the estimator of the {type(model).__name__}", lambda: outputs(model.estimator_, _selected(model, x))
    )
    return {method: output for method, output in inner.items() if method.startswith(("predict", "decision"))}


def _search(model: Any, x: Table) -> Outputs:
    return placed(f"the best estimator of the {type(model).__name__}", lambda: outputs(model.best_estimator_, x))


def _transformed_target(model: Any, x: Table) -> Outputs:
    inner = placed("the regressor of the TransformedTargetRegressor", lambda: outputs(model.regressor_, x))

    def predict() -> Expression:
        y = inner["predict"]()
        with within("the transformer of the TransformedTargetRegressor"):
            return _inverse(model.transformer_, y)

    return {"predict": predict}


def _inverse(step: Any, y: Expression) -> Expression:
    if step is None or step == "passthrough":
        return y
    rule = rule_for("INVERSES", step)
    if rule is None:
        raise UnsupportedError(f"There is no formulation for the inverse of {type(step).__name__}.")
    return rule(step, y)


def _backwards(step: Any, y: Expression) -> Expression:
    for name, inner in reversed(step.steps):
        with within(f"step {name!r} of the Pipeline"):
            y = _inverse(inner, y)
    return y


RULES = {
    pipeline.Pipeline: _pipeline,
    BaseSearchCV: _search,
    feature_selection.RFE: _elimination,
    compose.TransformedTargetRegressor: _transformed_target,
}
TRANSFORMERS = {
    pipeline.Pipeline: lambda step, x: _through(step.steps, x),
    pipeline.FeatureUnion: _union,
    compose.ColumnTransformer: _column_transformer,
    feature_selection.SelectorMixin: _selected,
}
INVERSES = {pipeline.Pipeline: _backwards}
