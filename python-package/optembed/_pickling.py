"""Pickles and deep-copies what wraps the engine's objects, as bytes in our own format.

An expression or a formulation takes its model along, and shares its parts with that again when it is restored.
Variables and constraints keep their keys, so a solution knows them in any copy. Old pickles name the functions here.
"""

from __future__ import annotations

import contextlib
import copyreg
import pickle
from typing import TYPE_CHECKING, Any

import cloudpickle

from optembed._expression import Expression, Relation
from optembed._formulation import Formulation
from optembed._jvm import Java, engine, ints, java, listed
from optembed._labelled import Labelled
from optembed._predictors import gray_box
from optembed._predictors.base import Builtin, Crossing, Predictor, from_java
from optembed._solution import Constraint, Solution

if TYPE_CHECKING:
    from optembed._model import Model

Sealed = tuple[bytes, bool, int]
Reduced = tuple[Any, ...]

_FRAMEWORKS_OWN = ("_original", "_reading")


def _seal(thing: Java, model: Model | None = None) -> tuple[Sealed, list[Any]]:
    """The bytes of an engine's object, and the Python predictors and gray boxes inside it."""
    with engine:
        parcel = java("internal.format.Parcel").of(thing, None if model is None else model._java)
        code = [
            from_java(part) if isinstance(part, java("Predictor")) else gray_box.worker_of(part)
            for part in parcel.code()
        ]
        return (bytes(memoryview(parcel.bytes())), bool(parcel.wholeModel()), int(parcel.known())), code


def _open(sealed: Sealed, code: list[Java], model: Model | None = None) -> Java:
    with engine:
        parcel = java("internal.format.Parcel")(sealed[0], listed(code), *sealed[1:])
        return parcel.open(None if model is None else model._java)


def _to_java(code: list[Any]) -> list[Java]:
    return [part._to_java() if isinstance(part, Predictor) else gray_box.callbacks_of(part) for part in code]


def _attributes(thing: object, *without: str) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if name not in ("_java", *without)}


def _shell(predictor: Builtin) -> tuple[Any, ...]:
    """All of a predictor but its engine's object. The framework's own copy comes along only if it pickles."""
    optional = {name: vars(predictor)[name] for name in _FRAMEWORKS_OWN if name in vars(predictor)}
    snapshot = None
    with contextlib.suppress(Exception):
        snapshot = cloudpickle.dumps(optional) if optional else None
    return type(predictor), _attributes(predictor, "_parts", *_FRAMEWORKS_OWN), snapshot


def _fill(shell: tuple[Any, ...], engine_predictor: Java, code: list[Any]) -> Builtin:
    cls, attributes, snapshot = shell
    predictor: Builtin = object.__new__(cls)
    vars(predictor).update(attributes, _java=engine_predictor, _parts=tuple(code))
    with contextlib.suppress(ImportError, AttributeError):  # The framework, or the user's class, is absent here.
        vars(predictor).update(pickle.loads(snapshot) if snapshot else {})
    return predictor


def reduce_builtin(predictor: Builtin) -> Reduced:
    return restore_builtin, (_shell(predictor), *_seal(predictor._java))


def restore_builtin(shell: tuple[Any, ...], sealed: Sealed, code: list[Any]) -> Builtin:
    return _fill(shell, _open(sealed, _to_java(code)), code)


def reduce_model(model: Model) -> Reduced:
    """Python predictors come after the model itself, since they may hold its expressions."""
    sealed, code = _seal(model._java)
    early = [part._name() if isinstance(part, Predictor) else part for part in code]
    faces = [
        (
            list(model._java.formulations()).index(formulation._java),
            _shell(formulation.predictor) if _is_engines(formulation) else None,  # type: ignore[arg-type]
        )
        for formulation in model._formulations
    ]
    return restore_model, (type(model), sealed, early), (code, faces, _attributes(model, "_formulations"))


def _is_engines(formulation: Formulation) -> bool:
    return not isinstance(formulation._java.predictor(), java("bridge.jpype.PythonPredictor"))


def restore_model(cls: type[Model], sealed: Sealed, early: list[Any]) -> Model:
    placeholder = Predictor()
    crossings = {k: Crossing(placeholder) for k, part in enumerate(early) if isinstance(part, str)}
    code = [
        crossings[k].to_java(part) if k in crossings else gray_box.callbacks_of(part) for k, part in enumerate(early)
    ]
    model = cls._from_java(_open(sealed, code))
    vars(model)["_crossings"] = crossings
    return model


def finish_model(model: Model, state: tuple[list[Any], list[Any], dict[str, Any]]) -> None:
    code, faces, attributes = state
    for k, crossing in vars(model).pop("_crossings").items():
        crossing.bind(code[k])
    model._formulations = [model._formulations[index] for index, _ in faces]
    for formulation, (_, shell) in zip(model._formulations, faces):
        own = formulation._java.predictor()
        formulation.predictor = from_java(own) if shell is None else _fill(shell, own, code)
        formulation._kept = code
    vars(model).update(attributes)


def _reduce_expression(e: Expression) -> Reduced:
    attributes = _attributes(e, "_model", "_positions", "shape")
    return restore_expression, (type(e), e._model, *_seal(e._java, e._model)), attributes or None


def restore_expression(cls: type[Expression], model: Model | None, sealed: Sealed, code: list[Any]) -> Expression:
    e = object.__new__(cls)
    Expression.__init__(e, _open(sealed, _to_java(code), model), model)
    return e


def _reduce_formulation(formulation: Formulation) -> Reduced:
    return restore_formulation, (formulation._model, *_seal(formulation._java, formulation._model))


def restore_formulation(model: Model, sealed: Sealed, code: list[Any]) -> Formulation:
    own = _open(sealed, _to_java(code), model)
    for formulation in model._formulations:
        if formulation._java.equals(own):
            return formulation
    formulation = Formulation(own, model)
    formulation._kept = code
    return formulation


def _reduce_constraint(constraint: Constraint) -> Reduced:
    return restore_constraint, (int(constraint._java.condition().key), constraint.name, constraint.shape)


def restore_constraint(key: int, name: str, shape: tuple[int, ...]) -> Constraint:
    with engine:
        return Constraint(java("internal.format.Parcel").handle(key, name, ints(shape)))


def _reduce_solution(solution: Solution) -> Reduced:
    return restore_solution, (_seal(solution._java)[0],), _attributes(solution)


def restore_solution(sealed: Sealed) -> Solution:
    return Solution(_open(sealed, []))


def _refuse_relation(relation: Relation) -> Reduced:
    raise pickle.PicklingError("A relation does not pickle; pickle its two sides, or the constraint that it became.")


copyreg.pickle(Expression, _reduce_expression)
copyreg.pickle(Labelled, _reduce_expression)
copyreg.pickle(Formulation, _reduce_formulation)
copyreg.pickle(Constraint, _reduce_constraint)
copyreg.pickle(Solution, _reduce_solution)
copyreg.pickle(Relation, _refuse_relation)
