"""Reads scikit-learn's estimators, transformers and pipelines.

Each module here has ``RULES``, from a class of estimators to a function ``rule(model, x: Table) -> Outputs``, or
``TRANSFORMERS``, from a class to a function ``rule(step, x: Table) -> Table``. ``INVERSES`` undo the transformers of
targets. A rule serves subclasses too.
"""

import dataclasses
import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

from optembed._errors import ModelError, UnsupportedError
from optembed._readers import _estimator, is_registered
from optembed._readers._description import Description, describe_estimator, require_fitted
from optembed._readers._estimator import read
from optembed._readers._outputs import Outputs, choose, within
from optembed._readers._table import Table

__all__ = ["describe", "fold", "outputs", "read", "rule_for", "transform"]

TAKES_METHOD = True


def describe(model: Any) -> Description:
    # A pipeline knows its features by its first step, and each step must be fitted.
    if hasattr(model, "best_estimator_"):
        return describe(model.best_estimator_)
    if hasattr(model, "cv_results_") and hasattr(model, "refit"):
        raise ModelError(f"This {type(model).__name__} has refit=False, so it has no best estimator; fit with refit.")
    steps = [(name, step) for name, step in getattr(model, "steps", ()) if step not in (None, "passthrough")]
    for name, step in steps:
        with within(f"step {name!r} of the Pipeline"):
            _require_fitted(step)
    if steps:
        return describe(steps[0][1])
    description = describe_estimator(model)
    if not hasattr(model, "transformers_") or description.names is None:
        return description
    read_by = model._transformer_to_input_indices
    used = {j for name, step, _ in model.transformers_ if step != "drop" for j in read_by[name]}
    return dataclasses.replace(
        description, optional=[name for j, name in enumerate(description.names) if j not in used]
    )


def outputs(model: Any, x: Table) -> Outputs:
    _require_fitted(model)
    rule = rule_for("RULES", model)
    if rule is not None:
        return rule(model, x)
    if rule_for("TRANSFORMERS", model) is None:
        raise UnsupportedError(f"There is no formulation for {type(model).__name__}; teach one with oe.register.")
    return {"transform": lambda: transform(model, x).numbers()}


def transform(step: Any, x: Table) -> Table:
    """A step's output. Where no column holds variables, the step itself works that out, whatever its class."""
    if step is None or step == "passthrough":
        return x
    _require_fitted(step)
    rule = None if is_registered(step) else rule_for("TRANSFORMERS", step)
    if rule is not None:
        return rule(step, x)
    if not x.varying:
        return fold(step, x)
    if not is_registered(step) and not _estimator.is_estimator(step):
        raise UnsupportedError(f"There is no formulation for {type(step).__name__}; teach one with oe.register.")
    offered = _estimator.outputs(step, x)
    return Table.of(offered[choose(offered, None if is_registered(step) else "transform", step)]())


def fold(step: Any, x: Table) -> Table:
    """The step's own output for fixed columns."""
    try:
        return x.fixed(step.transform(x.data(getattr(step, "feature_names_in_", None))), x.labels)
    except (ValueError, TypeError) as error:
        raise ModelError(f"{type(step).__name__} refused the columns {list(x.labels)!r:.200}: {error}") from None


def _require_fitted(model: Any) -> None:
    # A class of the user's own may have no state, and so no sign of having been fitted.
    if type(model).__module__.startswith("sklearn.") and not hasattr(model, "steps"):
        require_fitted(model)


def rule_for(kind: str, model: Any) -> Callable[..., Any] | None:
    rules = _rules(kind)
    return next((rules[cls] for cls in type(model).__mro__ if cls in rules), None)


@functools.cache
def _rules(kind: str) -> dict[type, Callable[..., Any]]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {cls: rule for module in modules for cls, rule in getattr(module, kind, {}).items()}
