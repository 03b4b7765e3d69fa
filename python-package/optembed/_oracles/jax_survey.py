"""What a traced JAX program tells about its cost and its kinks."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
from jax.extend import core

_KINKS = {"abs", "clamp", "max", "min", "reduce_max", "reduce_min", "reduce_window_max", "reduce_window_min", "sort"}
#: These use kinks only to keep clear of overflow.
_SMOOTH_CALLS = {"softplus", "logaddexp", "log_sigmoid", "log_softmax", "logsumexp"}


def has_kinks(jaxpr: Any) -> bool:
    """Whether the output depends on a kink, other than through `stop_gradient` as a softmax does."""
    jaxpr = getattr(jaxpr, "jaxpr", jaxpr)
    needed = {id(variable) for variable in jaxpr.outvars}
    for equation in reversed(jaxpr.eqns):
        name = equation.primitive.name
        if needed.isdisjoint(map(id, equation.outvars)) or name == "stop_gradient":
            continue
        if name in _KINKS and jnp.issubdtype(equation.outvars[0].aval.dtype, jnp.floating):
            return True
        inner = [value for value in equation.params.values() if isinstance(value, core.Jaxpr | core.ClosedJaxpr)]
        if equation.params.get("name") not in _SMOOTH_CALLS and any(map(has_kinks, inner)):
            return True
        needed.update(map(id, equation.invars))
    return False


def numbers(jaxpr: Any) -> int:
    """How many numbers an inlined program works out."""
    return sum(map(_size, jaxpr.eqns)) + _in_loops(jaxpr, numbers)


def flops(jaxpr: Any) -> int:
    return sum(2 * _size(equation) * _terms(equation) for equation in jaxpr.eqns) + _in_loops(jaxpr, flops)


def _in_loops(jaxpr: Any, count: Any) -> int:
    loops = [equation.params for equation in jaxpr.eqns if equation.primitive.name == "scan"]
    return sum(loop["length"] * count(loop["jaxpr"]) for loop in loops)


def _size(equation: Any) -> int:
    return sum(math.prod(variable.aval.shape) for variable in equation.outvars)


def _terms(equation: Any) -> int:
    """How many products are summed for each number of the result."""
    axes = equation.params.get("dimension_numbers")
    if equation.primitive.name == "dot_general":
        return math.prod(equation.invars[0].aval.shape[axis] for axis in axes[0][0])
    if equation.primitive.name == "conv_general_dilated":
        kernel = equation.invars[1].aval.shape
        return math.prod(kernel) // kernel[axes.rhs_spec[0]]
    return 1
