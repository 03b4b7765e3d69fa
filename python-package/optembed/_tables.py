"""Matches a table of variables, numbers and categories to the features of an estimator."""

import dataclasses
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._expression import Expression, as_expression
from optembed._jvm import engine, floats, java, listed
from optembed._predictors.base import Predictor
from optembed._readers import Request, is_registered
from optembed._readers._estimator import Reading, is_estimator
from optembed._readers._probes import Limits
from optembed._readers._table import Table, is_missing


def bind(predictor: Any, x: Any, request: Request) -> tuple[Any, Expression, Request]:
    """Converts an estimator, with the fixed columns of ``x`` folded in. Anything else passes as it came."""
    reading = predictor._reading if isinstance(predictor, Predictor) else None
    if reading is None and (is_registered(predictor) or not is_estimator(predictor)):
        return predictor, as_expression(x), request
    if reading is not None and isinstance(x, Expression) and request.method is None:
        return predictor, x, request
    reading = (reading or Reading.of(predictor)).asking(request.method)
    return *_bound(reading, x), dataclasses.replace(request, method=None)


def _bound(reading: Reading, x: Any) -> tuple[Predictor, Expression]:
    if isinstance(x, Expression):
        fits = x.size and x.shape[-1:] == (reading.description.features,)
        return reading.predictor(_limits(x.reshape(-1, x.shape[-1])) if fits else None), x
    columns, labels, single = _columns(x, reading)
    rows = len(columns[0])
    if not rows:
        raise ModelError("x has no rows; give at least one sample.")
    parts, entries = [], []
    for column, label in zip(columns, labels):
        if column.dtype == object and any(isinstance(cell, Expression) for cell in column):
            entries.append(len(parts))
            parts.append(_stacked(column, label))
        else:
            entries.append(column)
    variables = np.stack(parts, axis=1) if parts else as_expression(np.empty((rows, 0)))
    folded = reading.folded(variables.shape, lambda given: Table(given, entries, labels), _limits(variables))
    return folded, variables[0] if single else variables


def _columns(x: Any, reading: Reading) -> tuple[list[Any], Sequence[Any], bool]:
    """The columns in the estimator's order, their labels, and whether ``x`` is one sample."""
    features, names = reading.description.features, reading.description.names
    pandas = sys.modules.get("pandas")
    single = False
    if pandas and isinstance(x, pandas.Series) and any(isinstance(label, str) for label in x.index):
        x, single = x.to_frame().T, True
    if pandas and isinstance(x, pandas.DataFrame):
        labels = list(x.columns)
        columns = [x.iloc[:, j].array for j in range(len(labels))]
        columns = [column if column.dtype == "category" else np.asarray(column) for column in columns]
        if names is not None and (len(labels) != features or any(isinstance(label, str) for label in labels)):
            columns, labels = _by_name(columns, labels, reading, len(x)), list(names)
        shape = (len(x), len(columns))
    else:
        cells = _cells(x)
        shape, single = cells.shape, cells.ndim == 1
        columns, labels = list(np.atleast_2d(cells).T), list(names or range(features))
    if len(shape) not in (1, 2) or shape[-1] != features:
        raise ModelError(
            f"{reading.name} takes {features} features, but got the shape {shape}; give ({features},) for one sample "
            f"or (rows, {features}) for several."
        )
    return [_plain(column) for column in columns], labels, single


def _by_name(columns: list[Any], labels: list[Any], reading: Reading, rows: int) -> list[Any]:
    names, unused = reading.description.names or (), reading.description.unused
    given = dict(zip(labels, columns))
    faults = {
        "lacks": [name for name in names if name not in given and name not in (unused or ())],
        "has the unknown": [label for label in labels if label not in names] if unused is None else [],
        "repeats": [label for label in given if labels.count(label) > 1] if len(given) < len(labels) else [],
    }
    found = [f"{fault} columns {which!r:.300}" for fault, which in faults.items() if which]
    if found:
        raise ModelError(f"x {' and '.join(found)}; {reading.name} was fitted on {list(names)!r:.300}.")
    return [given.get(name, np.full(rows, np.nan)) for name in names]


def _cells(x: Any) -> Any:
    """An array in which each expression and each label is a cell of its own."""
    if hasattr(x, "toarray"):
        return x.toarray()
    if isinstance(x, (list, tuple)) and x:
        parts = [_cells(part) for part in x]
        if len({part.shape for part in parts}) > 1:
            raise ModelError(f"The parts of x have the shapes {[part.shape for part in parts]!r:.200}; give one shape.")
        return np.stack(parts)
    return np.asarray(x).astype(object)


def _plain(column: Any) -> Any:
    """A column of numbers in their own type, which is how an estimator tells them from labels."""
    numeric = column.dtype == object and all(isinstance(cell, (int, float, np.number, np.bool_)) for cell in column)
    return np.array(column.tolist()) if numeric else column


def _stacked(column: Any, label: Any) -> Expression:
    for row, cell in enumerate(column):
        fine = cell.size == 1 if isinstance(cell, Expression) else np.isreal(cell) and not isinstance(cell, str)
        if not fine or is_missing(cell):
            shown = "NaN" if is_missing(cell) else f"{cell!r:.80}"
            raise ModelError(
                f"Column {label!r} holds variables, and {shown} in row {row}; give one variable or number in each row."
            )
    cells = [cell.reshape(()) if isinstance(cell, Expression) and cell.shape else cell for cell in column]
    return as_expression([float(cell) if isinstance(cell, np.generic) else cell for cell in cells])


def _limits(x: Expression) -> Limits:
    with engine:
        tape = java("internal.expression.Tape").defined(listed([x._java.node]))
        box = java("internal.bounds.Intervals").of(tape)[tape.step(x._java.node)]
        return floats(box.lower()).reshape(x.shape), floats(box.upper()).reshape(x.shape)
