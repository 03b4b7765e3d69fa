"""What the readers of XGBoost and LightGBM share. The engine parses each library's own saved format."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from optembed._expression import Expression
from optembed._jvm import Floats, Java, engine
from optembed._predictors.base import from_java
from optembed._predictors.graph import call
from optembed._readers._outputs import Outputs
from optembed._readers._table import Table

# For each categorical column, the labels in the order of their codes; None where the model did not keep them.
Categories: TypeAlias = Mapping[int, Sequence[Any] | None]


def booster_outputs(booster: Java, x: Table, categories: Categories) -> Outputs:
    """The prediction of the library's own booster, and its raw scores."""

    def raw() -> Expression:
        return call(from_java(booster.margin()), x.numbers(_labelled(x, categories)))

    def linked() -> Expression:
        scores = raw()
        with engine:
            return Expression(booster.linked(scores._java), None)

    for j in set(categories) & set(x.varying):
        if categories[j]:
            x.choices[x.columns[j]] = np.arange(len(categories[j] or ()))
    return {"predict": linked, "decision_function": raw}


def columns_of(X: Any) -> list[Any]:
    return [X.iloc[:, j].array if hasattr(X, "iloc") else X[:, j] for j in range(X.shape[1])]


def as_given(X: Any, categories: Categories) -> Any:
    """A table as the library takes it: a frame whose labels are categorical, or else an array that holds codes."""
    columns = columns_of(X)
    if hasattr(X, "iloc") and all((j in categories) == hasattr(column, "codes") for j, column in enumerate(columns)):
        return X
    table = Table(np.empty((len(X), 0)), columns, range(len(columns)))  # type: ignore[arg-type]
    labelled = _labelled(table, categories)
    numbers: list[Floats] = [
        table.codes(j, labelled[j]) if j in labelled else np.asarray(column, dtype=float)
        for j, column in enumerate(columns)
    ]
    return np.column_stack(numbers)


def _labelled(x: Table, categories: Categories) -> dict[int, Sequence[Any]]:
    """The fixed columns that hold labels. Floats, like variables, are codes already."""
    labelled = {}
    for j, known in categories.items():
        column = x.columns[j]
        if hasattr(column, "codes"):
            labelled[j] = known or list(column.categories)
        elif known and not isinstance(column, int) and not all(isinstance(value, float) for value in column):
            labelled[j] = known
    return labelled
