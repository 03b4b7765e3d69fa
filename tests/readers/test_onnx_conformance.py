"""ONNX's own cases for each operator that we read: each passes or is refused by name, and none gives a wrong value."""

import collections
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
from onnx.backend.test.case import node

import optembed as oe
from optembed._jvm import java
from optembed._readers import Request, convert

PAGE = Path(__file__).parents[2] / "docs" / "guide" / "onnx.md"


@pytest.fixture(scope="module")
def operators():
    return {str(name) for name in java("internal.read.onnx.Operators").names()}


@pytest.fixture(scope="module")
def cases(operators):
    # ONNX's cases name np.bool, which NumPy 1.24 lacks.
    with warnings.catch_warnings(), np.errstate(all="ignore"), mock.patch.object(np, "bool", np.bool_, create=True):
        warnings.simplefilter("ignore")
        collected = node.collect_testcases(None)
    if np.lib.NumpyVersion(onnx.__version__) < "1.20.0":
        # Later releases correct these cases. Here the shared heads are tiled, which PyTorch interleaves; the cap on
        # the scores comes after the mask and not before; and a vector of zeros is normalized to NaN.
        collected = [
            case for case in collected if not re.search("gqa|qk_matmul_softcap|l2normalization_axis_0", case.name)
        ]
    return [
        case
        for case in collected
        if len(case.model.graph.node) == 1
        and case.model.graph.node[0].op_type in operators
        and all(value.type.HasField("tensor_type") for value in [*case.model.graph.input, *case.model.graph.output])
    ]


def arrays(values):
    return [numpy_helper.to_array(v) if isinstance(v, onnx.TensorProto) else np.asarray(v) for v in values]


def run(case, varying):
    """Compares each output, with the first inputs taken from x and the others stored as weights."""
    model = onnx.ModelProto()
    model.CopyFrom(case.model)
    inputs, expected = map(arrays, case.data_sets[0])
    for port, value in list(zip(model.graph.input, inputs, strict=True))[varying:]:
        model.graph.initializer.append(numpy_helper.from_array(value, port.name))
    if varying == 0:
        model.graph.input.append(helper.make_tensor_value_info("unused", onnx.TensorProto.FLOAT, [1]))
    x = np.zeros(1) if varying == 0 else inputs[0]
    if varying > 1:
        shapes = [value.shape[:-1] for value in inputs[:varying]]
        shared = next(k for k in range(99) if any(len(s) <= k or s[k] != shapes[0][k] for s in shapes))
        x = np.concatenate([value.reshape(*value.shape[:shared], -1) for value in inputs[:varying]], axis=-1)
    for port, wanted in zip(model.graph.output, expected, strict=True):
        y = convert(model, Request(method=port.name))(x.astype(float))
        assert np.shape(y) == wanted.shape
        # The expected values of narrow floats were rounded at every step, and ours never are.
        rounding = {"float16": 2**-9, "bfloat16": 2**-6}.get(wanted.dtype.name, 0)
        wanted = wanted.astype(float)
        np.testing.assert_allclose(y, wanted, rtol=max(case.rtol, rounding), atol=max(case.atol, 1e-6, rounding))


def outcome(case):
    inputs = arrays(case.data_sets[0][0])
    # A solver's x is finite and not empty, so other values are tried as weights only.
    fit = [v.dtype.kind in "fiub" and v.size > 0 and bool(np.isfinite(v).all()) for v in inputs]
    most = next((k for k, value in enumerate(inputs) if not fit[k] or (k and value.dtype.kind != "f")), len(inputs))
    passed = set()
    for varying in sorted({0, min(1, most), most}):
        try:
            run(case, varying)
            passed.add(varying)
        except oe.UnsupportedError as error:
            assert re.search(rf"\n  ({case.model.graph.node[0].op_type}|Constant) .*at ", str(error)), error
    return "refused" if not passed else "variables" if max(passed) > 0 else "constants"


def test_each_case_passes_or_is_refused_by_name_and_the_docs_give_the_count(cases):
    counts, faults = collections.Counter(), []
    for case in cases:
        try:
            counts[outcome(case)] += 1
        except (AssertionError, oe.Error) as error:
            faults.append(f"{case.name}: {' '.join(str(error).split())[:300]}")
    assert not faults, "\n".join(faults)
    page = PAGE.read_text()
    version, *stated = re.search(
        r"onnx ([\d.]+) has (\d+) cases.*?(\d+) pass.*?(\d+) pass.*?(\d+) are refused", page, re.DOTALL
    ).groups()
    total, variables, constants, refused = map(int, stated)
    if version == onnx.__version__:
        assert (len(cases), counts) == (total, {"variables": variables, "constants": constants, "refused": refused})
    else:
        assert counts["variables"] / len(cases) > 0.9 * variables / total


def test_the_docs_list_exactly_the_operators_that_are_read(operators):
    table = PAGE.read_text().split("## Operators")[1].split("\n## ")[0]
    rows = [line.split("|")[2] for line in table.splitlines() if line.startswith("|")]
    assert set(re.findall(r"`(\w+)`", " ".join(rows))) == operators
