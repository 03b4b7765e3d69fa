"""Pyomo as a host. All that is added lies in one new block."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from optembed._errors import ModelError
from optembed._hosts.base import Domain, Host, Linear, Objects, finite


class Pyomo(Host):
    """Pyomo bounds its own expressions, so a nonlinear part of ``x``, or a mutable parameter, counts as a variable."""

    title = "Pyomo"
    model_class = BlockData
    functions = pyo
    any_solver = True
    inlines = True

    def __init__(self, model: Any) -> None:
        if not model.parent_component().is_constructed():
            raise ModelError(
                "This Pyomo model or block is abstract; add the predictor to an instance, or inside a block's rule."
            )
        super().__init__(model)
        self._block = pyo.Block(concrete=True)
        self._only_variables = True

    def unpack(self, x: Any) -> Any:
        if isinstance(x, IndexedComponent_slice):
            x = pyo.Reference(x)
        if isinstance(x, IndexedComponent) and x.is_indexed():
            # A sparse component makes its members when they are asked for.
            return {key: x[key] for key in (x.index_set() if x.index_set().isfinite() else x)}
        return x

    def read(self, cell: Any) -> Linear | None:
        if not isinstance(cell, expr.NumericValue):
            return None
        form = _linear(cell)
        self._only_variables &= all(variable.is_variable_type() for variable in form.variables)
        return form

    def name(self, variable: Any) -> str:
        return f"{variable!s:.80}"

    def domains(self, variables: Sequence[Any]) -> list[Domain]:
        known: dict[int, Any] = {}
        return [_domain(variable, _value(variable, known)) for variable in variables]

    def values(self, expressions: Sequence[Any], solution: Any) -> list[float | None]:
        known: dict[int, Any] = {}
        return [_value(expression, known) for expression in expressions]

    def add_variables(self, domains: Sequence[Domain]) -> list[Any]:
        block = self._block
        block.variables = pyo.Var(pyo.RangeSet(0, len(domains) - 1))
        block.expressions = pyo.Expression(pyo.NonNegativeIntegers)
        block.constraints = pyo.ConstraintList()
        self.variables = list(block.variables.values())
        for variable, (lower, upper, integer, start, _) in zip(self.variables, domains):
            if integer:
                variable.domain = pyo.Binary if lower >= 0 and upper <= 1 else pyo.Integers
            variable.bounds = finite(lower), finite(upper)
            variable.set_value(start, skip_validation=True)
        return self.variables

    def row(self, variables: list[Any], weights: list[float], constant: float) -> Any:
        if self._only_variables:
            return expr.LinearExpression([*map(expr.MonomialTermExpression, zip(weights, variables)), constant])
        return expr.SumExpression([*(weight * term for weight, term in zip(weights, variables)), constant])

    def constrain(self, expression: Any, lower: float, upper: float) -> None:
        relation = (expression, lower) if lower == upper else (finite(lower), expression, finite(upper))
        self.constraints.append(self._block.constraints.add(relation))

    def share(self, expression: Any) -> Any:
        self._only_variables = False
        index = len(self._block.expressions)
        self._block.expressions[index] = expression
        return self._block.expressions[index]

    def add_sos1(self, variables: list[Any]) -> None:
        if self._block.component("sos1") is None:
            self._block.sos1 = pyo.SOSConstraint(pyo.NonNegativeIntegers, var=self._block.variables, sos=1)
        index = len(self._block.sos1)
        self._block.sos1.add(index, variables)
        self.constraints.append(self._block.sos1[index])

    def finish(self, y: Objects) -> Any:
        self.model.add_component(_free_name(self.model), self._block)
        return y

    def remove(self) -> None:
        if self._block.parent_block() is not None:
            self._block.parent_block().del_component(self._block)


HOST = Pyomo


def _free_name(model: Any) -> str:
    return next(name for k in itertools.count(1) if not hasattr(model, name := f"optembed_{k}"))


def _linear(e: Any) -> Linear:
    """An expression as a weighted sum of its variables, mutable parameters and nonlinear parts."""
    if type(e) in expr.native_numeric_types or e.is_constant():
        return Linear([], [], float(pyo.value(e)))
    if e.is_named_expression_type():
        inner = _linear(e.expr)
        if not any(part.is_expression_type() for part in inner.variables):
            return inner
    elif isinstance(e, expr.SumExpression):
        return _weighted([_linear(term) for term in e.args], 1.0)
    elif isinstance(e, expr.NegationExpression):
        return _weighted([_linear(e.args[0])], -1.0)
    elif isinstance(e, (expr.ProductExpression, expr.DivisionExpression)):
        left, right = map(_linear, e.args)
        divides = isinstance(e, expr.DivisionExpression)
        if not right.variables:
            return _weighted([left], 1 / right.constant if divides else right.constant)
        if not left.variables and not divides:
            return _weighted([right], left.constant)
    return Linear([e], [1.0])


def _weighted(terms: list[Linear], scale: float) -> Linear:
    variables = [variable for term in terms for variable in term.variables]
    weights = [scale * weight for term in terms for weight in term.weights]
    return Linear(variables, weights, scale * sum(term.constant for term in terms))


def _domain(e: Any, value: float | None) -> Domain:
    variable = e.is_variable_type()
    fixed = e.fixed if variable else not e.is_potentially_variable()
    lower, upper = e.bounds if variable else (None, None) if fixed else compute_bounds_on_expr(e, ignore_fixed=True)
    lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    if fixed and value is not None:
        lower, upper = min(lower, value), max(upper, value)
    return Domain(lower, upper, variable and e.is_integer(), value, fixed)


def _value(e: Any, known: dict[int, Any]) -> float | None:
    """As ``pyo.value``, which would go through a shared expression once for each way that leads to it."""
    if type(e) in expr.native_types:
        return e
    if not e.is_expression_type():
        return e.value if e.is_variable_type() else pyo.value(e, exception=False)
    if id(e) not in known:
        arguments = [_value(argument, known) for argument in e.args]
        try:
            known[id(e)] = None if None in arguments else float(e._apply_operation(arguments))
        except (ArithmeticError, TypeError, ValueError):  # Outside a function's domain.
            known[id(e)] = None
    return known[id(e)]
