"""How readers build a network of any shape: by running NumPy-style code on a stand-in for its input."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optembed._errors import ModelError
from optembed._expression import Expression, as_expression, numbers
from optembed._jvm import Java, engine, ints, java
from optembed._predictors.base import Predictor, building, from_java, keep
from optembed._readers import Request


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


class Deferred(Predictor):
    """A network whose meaning hangs on the shape of its input, as where it mixes rows. It is read for each shape.

    Args:
        name: What messages call it.
        read: From a request that has a shape to the predictor for that shape.
        default: What is saved, if the network can be read before it is used.
        shape: The shape that ``default`` was read for, if any.
    """

    def __init__(
        self,
        name: str,
        read: Callable[[Request], Predictor],
        default: Predictor | None,
        shape: tuple[int, ...] | None = None,
    ) -> None:
        self._title, self._read, self._default = name, read, default
        self._last = None if default is None else (shape, default)
        if default is not None:
            self._original, self._tolerance = default._original, default._tolerance

    def formulate(self, model: Any, x: Expression) -> Any:
        keep(predictor := self._specialized(Request(x.shape)))
        return predictor.formulate(model, x)

    def __call__(self, x: Any) -> Any:
        if isinstance(x, Expression):
            raise ModelError(f"{self!r} was called on an expression; use oe.add_predictor(model, predictor, x).")
        point = numbers(x, "The input")
        return self._specialized(Request(point.shape))(point)

    def __repr__(self) -> str:
        return f"<{self._title}>"

    def _specialized(self, request: Request) -> Predictor:
        if request.input_shape is None:
            return self
        if request.config:
            return self._read(request)
        last = self._last
        if last is None or last[0] != request.input_shape:
            last = self._last = request.input_shape, self._read(request)
        return last[1]

    def _to_java(self) -> Java:
        return super()._to_java() if self._default is None else self._default._to_java()

    def _name(self) -> str:
        return self._title


def specialized_layers(layers: Sequence[Any], request: Request) -> list[Predictor] | None:
    """The layers of a pipeline, each read for the shape that reaches it; None where none has waited for that."""
    if request.input_shape is None or not any(map(_waits, layers)):
        return None
    result: list[Predictor] = []
    for layer in layers:
        if result:
            request = dataclasses.replace(request, input_shape=np.shape(result[-1](np.ones(request.input_shape or ()))))
        result.append(layer._specialized(request))
    return result


def _waits(layer: Any) -> bool:
    return isinstance(layer, Deferred) or any(map(_waits, getattr(layer, "_parts", ())))
