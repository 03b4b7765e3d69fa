"""How readers build a network of any shape: by running NumPy-style code on a stand-in for its input."""

from collections.abc import Callable
from typing import Any

from optembed._expression import Expression, as_expression
from optembed._jvm import engine, ints, java
from optembed._predictors.base import Predictor, building, from_java, keep


def trace(input_shape: tuple[int, ...], forward: Callable[[Expression], Any]) -> Predictor:
    """The graph that ``forward`` computes. It takes ``input_shape`` or a batch of it."""
    with building(None) as parts, engine:
        graph = java("predictor.Graph")
        x = Expression(graph.input(ints(input_shape)), None)
        return from_java(graph(x._java, as_expression(forward(x))._java), tuple(parts))


def call(layer: Predictor, x: Any) -> Expression:
    """Applies a layer inside `trace`, so that it is formulated as a layer and `config` reaches it."""
    keep(layer)
    with engine:
        return Expression(java("predictor.Graph").call(layer._to_java(), as_expression(x)._java), None)


def attention(query: Any, key: Any, value: Any, scale: float, mask: Any = 0.0) -> Expression:
    """``softmax(scale * query @ key.T + mask) @ value`` inside `trace`. In the mask, ``-inf`` leaves a pair out."""
    q, k, v, added = (as_expression(part)._java for part in (query, key, value, mask))
    with engine:
        return Expression(java("predictor.Graph").attention(q, k, v, float(scale), added), None)


def scan(cell: Predictor, x: Any, initial: Any, backwards: bool = False) -> Expression:
    """The state of a recurrent cell after each step of ``x``, which has the shape ``(..., steps, features)``."""
    steps, state = as_expression(x)._java, as_expression(initial)._java
    with engine:
        return Expression(java("predictor.Graph").scan(cell._to_java(), steps, state, backwards), None)


def builtin(name: str, *arguments: Any) -> Predictor:
    """One of the engine's predictors that has no public Python class."""
    with engine:
        return from_java(java(f"predictor.{name}")(*arguments))
