"""Adds a predictor to a model."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from optembed._config import check_layer_names
from optembed._errors import ModelError, UnsupportedError
from optembed._expression import Expression
from optembed._formulation import Formulation
from optembed._hosts import add_to_host
from optembed._jvm import Java, engine, java
from optembed._labelled import labelled
from optembed._model import Model
from optembed._predictors.base import Predictor, building
from optembed._predictors.deferred import specialized
from optembed._predictors.gray_box import live_predictor
from optembed._readers import Request, convert, layer_name
from optembed._tables import bind

_HESSIANS = {"auto": "AUTO", True: "EXACT", False: "QUASI_NEWTON"}
_TIGHTENINGS = ("none", "interval", "linear", "lp", "auto")


def add_predictor(
    model: Any,
    predictor: Any,
    x: Any,
    *,
    reduced_space: bool = False,
    gray_box: bool = False,
    device: Any = None,
    hessian: bool | str = "auto",
    config: Mapping[Any, Any] | None = None,
    tighten: str = "auto",
    method: str | None = None,
) -> tuple[Any, Any]:
    """Adds ``y = predictor(x)`` to a model, and returns ``y`` and the formulation. On failure nothing is added.

    Args:
        model: An optembed, Pyomo, gurobipy or PySCIPOpt model, or a Pyomo block, whose variables ``x`` and ``y`` hold.
        predictor: A trained model of a supported framework, or a `Predictor`.
        x: The input, in the shape that the predictor itself would be given.
        reduced_space: Whether ``y`` is an expression rather than variables.
        gray_box: Whether the solver calls the user's own module for values and derivatives.
        device: Where a gray box runs; by default, where its weights are.
        hessian: True for exact second derivatives, False for quasi-Newton, or ``"auto"``.
        config: From a layer's class or class name to the predictor that formulates it.
        tighten: ``"none"``, ``"interval"``, ``"linear"``, ``"lp"`` or ``"auto"``.
        method: Which output of an estimator, such as ``"predict_proba"``.
    """
    if not isinstance(model, Model):
        choices = {"device": device, "hessian": hessian, "config": config, "tighten": tighten, "method": method}
        return add_to_host(model, predictor, x, reduced_space=reduced_space, gray_box=gray_box, **choices)
    if not isinstance(config, Mapping | None):
        raise ModelError(f"config is {config!r:.80}; give a dict such as {{'ReLU': oe.ReLUSOS1()}}.")
    request = Request(method=method, config={key: convert(value) for key, value in (config or {}).items()})
    options = _options(reduced_space, gray_box, hessian, tighten, request.config)
    check_layer_names(request.config)
    predictor, inputs, request = bind(predictor, x, request)
    converted = _resolve(predictor, inputs, request, gray_box, device)
    with building(model) as kept, engine:
        formulation = Formulation(
            model._java.addPredictor(converted._to_java(), inputs._java, options), model, converted
        )
    formulation._kept = [*kept, request.config]
    model._formulations.append(formulation)
    return labelled(formulation.output, x), formulation


def _resolve(predictor: Any, x: Expression, request: Request, gray_box: bool, device: Any) -> Predictor:
    live = live_predictor(predictor, x, device) if gray_box else None
    if live is not None and request.config:
        raise UnsupportedError("A gray box runs the module as it is, so config cannot apply; leave one of them out.")
    if live is None and device not in (None, "cpu"):
        raise ModelError(f"device={device!r} says where a framework's module runs as a gray box; add gray_box=True.")
    request = dataclasses.replace(request, input_shape=x.shape)
    return live or specialized(convert(predictor, request), request)


def _options(reduced_space: bool, gray_box: bool, hessian: Any, tighten: str, config: Mapping[Any, Predictor]) -> Java:
    if not any(hessian is known or hessian == known for known in _HESSIANS):
        raise ModelError(f'hessian is {hessian!r:.80}; give True, False or "auto".')
    if tighten not in _TIGHTENINGS:
        raise ModelError(f"tighten is {tighten!r:.80}; give one of {', '.join(map(repr, _TIGHTENINGS))}.")
    with engine:
        options = java("PredictorOptions").defaults().withHessian(java("HessianMode").valueOf(_HESSIANS[hessian]))
        options = options.withTightening(java("Tightening").valueOf(tighten.upper()))
        for key, replacement in config.items():
            options = options.replacing(layer_name(key), replacement._to_java())
        options = options.inReducedSpace() if reduced_space else options
        return options.asGrayBox() if gray_box else options
