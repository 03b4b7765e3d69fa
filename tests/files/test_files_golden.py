"""The files in tests/files/golden were written once, and must load for good.

To cover a new type, save a small predictor or model there as NAME.json, and put beside it NAME.answers, which holds
{"x": ..., "y": ...} or {"objective": ...}. A type that only pickles hold goes into pickles/, in one of its two layouts.
"""

import io
import json
import os
import pickle
import random
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import optembed as oe
from file_models import mutated
from optembed._jvm import java

FOLDER = Path(__file__).with_name("golden")
FILES, PICKLES = sorted(FOLDER.glob("*.json")), sorted(FOLDER.glob("pickles/*.pickle"))
ANSWERS = json.loads((FOLDER / "version1_predictor.answers").read_text())
# Operations that no model holds, and so no file.
MADE_BY_A_SOLVE = {"Leaves", "Step"}
# The public records without components that a release has saved.
RELEASED_BARE = {
    f"predictor.{name}"
    for name in ("Erf", "ReLU", "ReLUEpigraph", "ReLUQuadratic", "ReLUSOS1", "SiLU", "Sigmoid", "Tanh")
}
os.environ.setdefault("KERAS_BACKEND", "torch")


def each(paths, prefix=""):
    return pytest.mark.parametrize("path", [p for p in paths if p.name.startswith(prefix)], ids=lambda path: path.stem)


class Unpickler(pickle.Unpickler):
    def find_class(self, module, name):
        """The pickles hold arrays of NumPy 2, which has renamed a module. NumPy knows both names from 1.26.1 on."""
        old = np.lib.NumpyVersion(np.__version__) < "1.26.1"
        return super().find_class(module.replace("numpy._core", "numpy.core") if old else module, name)


def unpickled(path):
    content = path.read_bytes()
    if b"CodeType" in content and sys.version_info[:2] != (3, 11):
        pytest.skip("It holds bytecode of Python 3.11")
    return Unpickler(io.BytesIO(content)).load()


def records():
    """Those of the engine that a file could hold."""
    kinds = ["Predictor", "internal.expression.Operation", "internal.curve.Curve", "predictor.Kernel"]
    loader = java("Model").class_.getClassLoader()
    for jar in Path(oe.__file__).with_name("jars").glob("*.jar"):
        with zipfile.ZipFile(jar) as archive:
            paths = [path for path in archive.namelist() if path.startswith("io/optembed/") and path.endswith(".class")]
        for name in (path.removesuffix(".class").replace("/", ".") for path in paths if "/bridge/" not in path):
            cls = loader.loadClass(name)
            if cls.isRecord() and any(java(kind).class_.isAssignableFrom(cls) for kind in kinds):
                yield cls


def tags():
    """From each tag to its class."""
    table = java("internal.format.Tags").class_.getDeclaredField("TYPES")
    table.setAccessible(True)
    named = {str(cls.getName()).removeprefix("io.optembed."): cls for cls in records()}
    public = {tag: cls for tag, cls in named.items() if tag.startswith("predictor.")}
    return public | {str(tag): cls for tag, cls in table.get(None).items()}


@each(FILES)
def test_a_file_answers_as_it_did(path):
    loaded, recorded = oe.load(path), json.loads(path.with_suffix(".answers").read_text())
    if isinstance(loaded, oe.Model):
        assert loaded.solve(gap=0).objective == pytest.approx(recorded["objective"], abs=1e-5)
    else:
        np.testing.assert_allclose(loaded(recorded["x"]), recorded["y"], atol=1e-11)


@each(PICKLES, "predictors")
def test_pickled_predictors_predict_and_solve_as_they_did(path):
    kept = unpickled(path)
    x = np.array(kept["x"])
    for predictor, recorded in zip(kept["predictors"], kept["y"], strict=True):
        np.testing.assert_allclose(predictor(x), recorded, atol=1e-11)
        model = oe.Model()
        y, formulation = oe.add_predictor(model, predictor, model.add_variables(x.shape, lb=x, ub=x))
        model.minimize(y.sum())
        np.testing.assert_allclose(model.solve()[y], recorded, atol=1e-5)
        if not path.stem.endswith(("builtin", "of_images", "in_python")):
            # The framework's own copy is left out in silence if a name in it has gone.
            np.testing.assert_allclose(np.ravel(formulation.predictor._original(x)), np.ravel(recorded), atol=1e-5)


@each(PICKLES, "model")
def test_a_pickled_model_and_its_parts_belong_together_and_solve_as_they_did(path):
    kept = unpickled(path)
    model, x, formulation, old, recorded = (
        kept[part] for part in ("model", "x", "formulation", "solution", "recorded")
    )
    assert (old.status, old.objective, old[x].tolist()) == (recorded["status"], recorded["objective"], recorded["x"])
    np.testing.assert_allclose(old[kept["curved"]], np.exp(old[x]) * old[x])
    assert formulation in model.formulations
    assert formulation.error(old) < 1e-5
    if old.status == "locally_optimal":
        assert np.isfinite(old.dual(kept["constraint"]))
        model.set_start(x, recorded["x"])
    new = model.solve(gap=0)
    assert (new.status, new.objective) == (old.status, pytest.approx(old.objective, abs=1e-5))
    np.testing.assert_allclose(new[kept["y"]], new[formulation.output])
    assert formulation.error(new) < 1e-5
    model.remove(kept["constraint"])
    model.maximize(x.sum())
    assert model.solve().objective == pytest.approx(x.size, abs=1e-5)


def test_pickled_errors_explanations_and_public_names():
    kept = unpickled(FOLDER / "pickles" / "others.pickle")
    assert (kept["infeasible"].status, kept["infeasible"].has_point) == ("infeasible", False)
    assert kept["explanation"].verdict == "infeasible"
    assert "too_much" in [member.name for member in kept["explanation"].conflict]
    assert all(isinstance(error, oe.Error) for error in kept["errors"])
    assert isinstance(kept["errors"][0], FileNotFoundError)
    assert kept["names"] == {name: getattr(oe, name) for name in kept["names"]}


def test_scip_solves_it_more_often_than_its_derivatives_can_number_threads():
    model = oe.load(FOLDER / "version1_model.json")
    assert {model.solve("scip").status for _ in range(70)} == {"optimal"}


def test_every_tag_is_in_a_golden_file():
    saved = {tag.decode() for path in FILES + PICKLES for tag in re.findall(rb'"\$type":"(.*?)"', path.read_bytes())}
    known = tags()
    # Of a public record without components, a file holds nothing but the name, so a new one needs no file yet.
    bare = {tag for tag, cls in known.items() if tag.startswith("predictor.") and len(cls.getRecordComponents()) == 0}
    assert set(known) - (bare - RELEASED_BARE) <= saved <= set(known)


def test_every_record_that_a_file_could_hold_has_a_tag():
    found = set(records())
    assert java("predictor.Affine").class_ in found
    untagged = {str(cls.getSimpleName()) for cls in found - set(tags().values())}
    assert {name for name in untagged if "GrayBox" not in name} <= MADE_BY_A_SOLVE


@pytest.mark.parametrize(
    "tag", ["predictor.Filters", "predictor.Kernel", "predictor.Distribution$Moments", "predictor.No"]
)
def test_a_public_name_that_is_no_saved_record_is_refused(tag, tmp_path):
    oe.Tanh().save(tmp_path / "p")
    (tmp_path / "p").write_text((tmp_path / "p").read_text().replace("predictor.Tanh", tag))
    with pytest.raises(oe.ModelError, match=re.escape(f'"{tag}" is unknown')):
        oe.load(tmp_path / "p")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_mutated_model_solves_or_gives_our_error(tmp_path):
    text, rng = (FOLDER / "version1_model.json").read_text(), random.Random(0)
    outcomes = set()
    for _ in range(int(os.environ.get("OPTEMBED_FUZZ", 100))):
        (tmp_path / "m").write_text(json.dumps(mutated(json.loads(text), rng)))
        try:
            outcomes.add(oe.Model.load(tmp_path / "m").solve(time_limit=0.5).has_point)
        except oe.Error:
            outcomes.add(None)
    assert outcomes >= {True, None}


def test_mutated_predictors_predict_or_give_our_error(tmp_path):
    text, rng = (FOLDER / "version1_predictor.json").read_text(), random.Random(0)
    refused = []
    for _ in range(int(os.environ.get("OPTEMBED_FUZZ", 200))):
        (tmp_path / "m").write_text(json.dumps(mutated(json.loads(text), rng)))
        try:
            refused.append(oe.load(tmp_path / "m")(ANSWERS["x"]) is None)
        except oe.Error:
            refused.append(True)
    assert set(refused) == {True, False}
