"""Restates the user's ``x`` in a model of our own, whose variables stand for the host's."""

import itertools
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._expression import Expression, as_expression
from optembed._hosts.base import Apply, Domain, Form, Host, Linear, Objects, objects
from optembed._model import Model

_PACKAGES = {"optembed", "pyomo", "gurobipy", "pyscipopt"}


class Mirror:
    """The host's ``variables`` in ``x``, in the order of our columns, and the ``domains`` that those were given."""

    def __init__(self, host: Host, x: Any, features: Iterable[str] = ()) -> None:
        self._host = host
        pandas = sys.modules.get("pandas")
        self._table = x if pandas and isinstance(x, (pandas.DataFrame, pandas.Series)) else None
        self._cells = np.atleast_1d(cells_of(host, x, list(features)))
        self._forms = [self._read(cell) for cell in self._cells.flat]
        found = {host.key(v): v for form in self._forms if form is not None for v in _variables(form)}
        pairs = sorted(zip(found.values(), host.domains(list(found.values()))), key=lambda pair: pair[1].integer)
        self.variables = [variable for variable, _ in pairs]
        self.domains = [domain for _, domain in pairs]
        self._columns = {host.key(variable): j for j, variable in enumerate(self.variables)}
        for variable, domain in pairs:
            if not domain.lower <= domain.upper:
                raise ModelError(
                    f"The variable {host.name(variable)} has lb={domain.lower} and ub={domain.upper}, which no number "
                    "meets; give lb <= ub."
                )

    def pin(self) -> bool:
        """Holds each fixed variable that lacks a bound at its present value, and says whether there was any."""
        before, self.domains = self.domains, [_pinned(domain) for domain in self.domains]
        return before != self.domains

    def build(self) -> tuple[Model, Any]:
        """A new model, and ``x`` in its variables."""
        model = Model()
        parts = []
        for integer in (False, True):
            domains = [domain for domain in self.domains if domain.integer == integer]
            lower, upper = [domain.lower for domain in domains], [domain.upper for domain in domains]
            part = model.add_variables(len(domains), lower, upper, integer=integer, name=f"mirror#{int(integer)}")
            starts = np.array([d.lower if d.lower == d.upper else d.start for d in domains], dtype=np.float64)
            known = np.flatnonzero(np.isfinite(starts))
            model.set_start(part[known], np.clip(starts, lower, upper)[known])
            parts.append(part)
        columns = np.concatenate(parts)
        plain = [self._column(form) for form in self._forms]
        if self._table is None and plain and None not in plain:
            return model, columns[np.reshape(np.array(plain), self._cells.shape)]
        cells = objects(
            cell if form is None else self._expression(form, columns)
            for cell, form in zip(self._cells.flat, self._forms)
        ).reshape(self._cells.shape)
        return model, cells if self._table is None else _refilled(self._table, cells)

    def renamed(self, message: str) -> str:
        """One of the engine's messages in the host's names. Only bounds are read from a host, never constraints."""
        continuous = sum(not domain.integer for domain in self.domains)
        return re.sub(
            r"mirror#([01])\[(\d+)]",
            lambda match: self._host.name(self.variables[int(match[1]) * continuous + int(match[2])]),
            message.replace(", or bound it by constraints", " before you add the predictor"),
        )

    def _read(self, cell: Any) -> Form | None:
        form = None if isinstance(cell, (Real, str)) else self._host.read(cell)
        if form is None and type(cell).__module__.partition(".")[0] in _PACKAGES:
            raise ModelError(
                f"x holds {cell!r:.80}, of type {type(cell).__name__}; give numbers, and variables or expressions of "
                f"this {self._host.title} model."
            )
        return form

    def _column(self, form: Form | None) -> int | None:
        if isinstance(form, Linear) and list(form.weights) == [1] and form.constant == 0:
            return self._columns[self._host.key(form.variables[0])]
        return None

    def _expression(self, form: Form, columns: Any) -> Expression:
        if isinstance(form, Apply):
            return form.function(*(self._expression(argument, columns) for argument in form.arguments))
        if (column := self._column(form)) is not None:
            return columns[column]
        if not form.variables:
            return as_expression(float(form.constant))
        picked = columns[[self._columns[self._host.key(variable)] for variable in form.variables]]
        return picked @ np.array(form.weights, dtype=np.float64) + float(form.constant)


def cells_of(host: Host, x: Any, features: list[str]) -> Objects:
    """Any nest of containers as one array of objects."""
    x = host.unpack(x)
    if isinstance(x, Mapping):
        return _indexed(host, x, features)
    if hasattr(x, "iloc"):
        x = x.astype(object).to_numpy()
    elif hasattr(x, "detach"):
        x = x.detach().cpu().numpy()
    if isinstance(x, np.ndarray):
        cells = objects(_scalar(host, cell) for cell in np.asarray(x).flat) if x.dtype == object else x.astype(object)
        return cells.reshape(x.shape)
    iterates = isinstance(x, Iterator) and not hasattr(x, "__add__")  # PySCIPOpt 6.0's expressions are iterators.
    if not (iterates or isinstance(x, (list, tuple, range, type({}.values())))):
        return objects([x]).reshape(())
    parts = [cells_of(host, part, features) for part in x]
    shapes = {part.shape for part in parts}
    if len(shapes) != 1:
        raise ModelError(f"The parts of x have the shapes {sorted(shapes)}; give one or more, all of one shape.")
    return np.stack(parts)


def _scalar(host: Host, cell: Any) -> Any:
    cell = host.unpack(cell)
    return cell.item() if isinstance(cell, np.ndarray) and cell.size == 1 else cell


def _indexed(host: Host, x: Mapping[Any, Any], features: list[str]) -> Objects:
    """Keys that are a product of sets give an axis for each set; an estimator's feature names give their order."""
    keys: list[Any] = features if features and set(features) == set(x) else list(x)
    shape = [len(keys)]
    if all(isinstance(key, tuple) for key in keys) and len({len(key) for key in keys}) == 1:
        axes = [list(dict.fromkeys(labels)) for labels in zip(*keys)]
        if math.prod(map(len, axes)) == len(keys):
            axes[-1] = features if set(features) == set(axes[-1]) else axes[-1]
            keys, shape = list(itertools.product(*axes)), [len(axis) for axis in axes]
    cells = cells_of(host, [x[key] for key in keys], features)
    return cells.reshape(*shape, *cells.shape[1:])


def _refilled(table: Any, cells: Objects) -> Any:
    """A frame or a Series with our expressions in place of the host's. Other columns keep their types."""
    pandas = sys.modules["pandas"]
    if cells.ndim == 1:
        return pandas.Series(cells, index=table.index, dtype=object)
    table = table.copy()
    for j, column in enumerate(cells.T):
        if any(isinstance(cell, Expression) for cell in column):
            table.isetitem(j, pandas.Series(column, index=table.index, dtype=object))
    return table


def _variables(form: Form) -> Iterable[Any]:
    return form.variables if isinstance(form, Linear) else itertools.chain(*map(_variables, form.arguments))


def _pinned(domain: Domain) -> Domain:
    if domain.fixed and domain.start is not None and math.isinf(domain.upper - domain.lower):
        return domain._replace(lower=domain.start, upper=domain.start)
    return domain
