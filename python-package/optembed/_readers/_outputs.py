"""What the rules for estimators share. A rule takes an estimator and a table, and returns its `Outputs`."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from optembed._errors import ModelError, UnsupportedError
from optembed._expression import Expression, numbers
from optembed._predictors import layers
from optembed._predictors.graph import builtin, call

# From each method that has a closed form, the default first, to a function that builds it with a row for each sample.
Outputs: TypeAlias = dict[str, Callable[..., Expression]]


def affine(x: Expression, weights: Any, bias: Any = 0.0) -> Expression:
    """``x @ weights.T + bias`` as a layer. A vector of weights gives one column."""
    matrix = numbers(weights).reshape(-1, x.shape[-1])
    return call(layers.Affine(matrix, np.broadcast_to(np.ravel(bias), len(matrix))), x)


def two_classes(p: Expression) -> Expression:
    """Both probabilities, from a column that holds the second."""
    return np.concatenate([1 - p, p], axis=-1)


def probabilities(scores: Expression) -> Expression:
    """One sigmoid for a single column of scores, and otherwise the softmax."""
    return two_classes(call(layers.Sigmoid(), scores)) if scores.shape[-1] == 1 else call(layers.SoftMax(), scores)


def one_hot(scores: Expression) -> Expression:
    """Marks the first of the greatest scores. A single column is the second class's margin over the first."""
    both = np.concatenate([np.zeros(scores.shape), scores], axis=-1) if scores.shape[-1] == 1 else scores
    return call(builtin("ArgMax"), both)


def classifier(scores: Callable[[], Expression]) -> Outputs:
    """The outputs of a classifier whose scores are logits."""
    return {
        "predict_proba": lambda: probabilities(scores()),
        "decision_function": scores,
        "predict": lambda: one_hot(scores()),
    }


def choose(outputs: Outputs, method: str | None, model: Any) -> str:
    """The method that was asked for, or the default."""
    offered = [name for name in outputs if not name.startswith("_")]
    if method is None or method in outputs:
        return method or offered[0]
    name, fix = type(model).__name__, f"it offers {', '.join(map(repr, offered))}"
    if method == "_quantile":
        raise ModelError(f"Quantile needs a distribution, but {name} has no standard deviation; give it oe.Normal.")
    if hasattr(model, method):
        raise UnsupportedError(f"There is no closed form for method={method!r} of this {name}; {fix}.")
    raise ModelError(f"method={method!r} is not an output of this {name}; {fix}.")


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Adds to an error the place of the part that it came from."""
    try:
        yield
    except (ModelError, UnsupportedError) as error:
        text = str(error)
        raise type(error)(f"In {place}, {text[3:]}" if text.startswith("In ") else f"In {place}: {text}") from None


def placed(place: str, outputs: Callable[[], Outputs]) -> Outputs:
    """Outputs whose errors, now or when they are built, name their place."""

    def build(output: Callable[..., Expression], *arguments: Any) -> Expression:
        with within(place):
            return output(*arguments)

    with within(place):
        return {method: functools.partial(build, output) for method, output in outputs().items()}
