"""Rewrites a traced JAX program to float64, whatever its weights are and whatever it casts to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

_CALLS = {"jit", "pjit", "closed_call", "core_call", "checkpoint", "remat", "remat2", "custom_jvp_call"}
_CALLS |= {"custom_vjp_call", "custom_vjp_call_jaxpr"}
_CONTROL_FLOW = {"scan", "while", "cond"}
_FIXED_TYPES = {"bitcast_convert_type", "pure_callback", "io_callback", "ffi_call", "custom_linear_solve", "fft"}


def widened(program: Any) -> Any:
    """Return the closed jaxpr in float64. Calls are inlined without their derivative rules, so differentiate first."""
    inputs = [jax.ShapeDtypeStruct(value.shape, _wide_type(value.dtype)) for value in program.in_avals]
    return jax.make_jaxpr(lambda *args: run(program, args))(*inputs)


def run(program: Any, args: Sequence[Any], radius: Any = None) -> list[Any]:
    """Evaluate a jaxpr in float64; given a radius, with its kinks rounded off."""
    jaxpr = getattr(program, "jaxpr", program)
    constants = getattr(program, "consts", ())
    values = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *args], strict=True))

    def read(variable: Any) -> Any:
        return _wide(variable.val if isinstance(variable, core.Literal) else values[variable], variable.aval)

    for equation in jaxpr.eqns:
        results = _apply(equation, [read(variable) for variable in equation.invars], radius)
        values.update(zip(equation.outvars, results, strict=True))
    return [read(variable) for variable in jaxpr.outvars]


def _apply(equation: Any, args: list[Any], radius: Any) -> Sequence[Any]:
    primitive, params = equation.primitive, equation.params
    if primitive.name in _CALLS:
        return run(next(params[key] for key in ("jaxpr", "call_jaxpr", "fun_jaxpr") if key in params), args, radius)
    if radius is not None and primitive.name in ("abs", "max", "min") and _is(args[0].dtype, jnp.floating):
        return [_rounded(primitive.name, args, radius)]
    complex_numbers = any(_is(variable.aval.dtype, jnp.complexfloating) for variable in equation.outvars)
    if primitive.name in _FIXED_TYPES or complex_numbers:
        args = [jax.lax.convert_element_type(a, v.aval.dtype) for a, v in zip(args, equation.invars, strict=True)]
    else:
        params = {key: _wide_param(value, primitive.name in _CONTROL_FLOW) for key, value in params.items()}
    results = primitive.bind(*args, **params)
    return results if primitive.multiple_results else [results]  # type: ignore[no-any-return]


def _rounded(name: str, args: list[Any], radius: Any) -> Any:
    if name == "abs":
        return jnp.sqrt(args[0] ** 2 + radius**2)
    if name == "min":
        return -_rounded("max", [-side for side in args], radius)
    finite = jnp.isfinite(args[1] - args[0])  # An infinite side is no kink, and must not turn into NaN.
    gap = jnp.where(finite, args[1] - args[0], 0)
    return jnp.where(finite, args[0] + (gap + _rounded("abs", [gap], radius)) / 2, jnp.maximum(*args))


def _wide_param(value: Any, control_flow: bool) -> Any:
    if isinstance(value, np.dtype):
        return _wide_type(value)
    if control_flow and isinstance(value, core.ClosedJaxpr):
        return widened(value)
    if control_flow and type(value) is tuple:
        return tuple(_wide_param(item, control_flow) for item in value)
    return value


def _wide(value: Any, declared: Any) -> Any:
    if not _is(declared.dtype, jnp.floating):
        return value
    if isinstance(value, jax.core.Tracer):
        return value.astype(np.float64)
    return np.asarray(value, np.float64)


def _wide_type(dtype: Any) -> Any:
    return np.dtype(np.float64) if _is(dtype, jnp.floating) else dtype


def _is(dtype: Any, kind: Any) -> bool:
    return bool(jax.dtypes.issubdtype(dtype, kind))
