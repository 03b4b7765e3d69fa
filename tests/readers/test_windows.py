"""Sliding windows, with seeded mixtures of their attributes, against each framework's own values."""

import contextlib

import numpy as np
import onnxruntime
import pytest
import torch
from onnx import helper, numpy_helper
from torch import nn

import optembed as oe

OPTIONS = onnxruntime.SessionOptions()
OPTIONS.intra_op_num_threads, OPTIONS.log_severity_level = 1, 4
# From opset 19 on, it leaves some of the padding out of an average. At opset 18 it agrees with later releases.
MISCOUNTS_SAME_PADDING = np.lib.NumpyVersion(onnxruntime.__version__) < "1.24.0"


def one_node(operator, shape, weights=None, opset=22, **attributes):
    kept = [] if weights is None else [numpy_helper.from_array(weights.astype("f"), "w")]
    node = helper.make_node(operator, ["x", "w"][: 1 + len(kept)], ["y"], **attributes)
    x, y = helper.make_tensor_value_info("x", 1, shape), helper.make_tensor_value_info("y", 1, None)
    graph = helper.make_graph([node], "window", [x], [y], kept)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=9)


def run(graph, x):
    return onnxruntime.InferenceSession(graph.SerializeToString(), OPTIONS).run(None, {"x": x.astype("f")})[0]


def test_valid_padding_with_ceil_mode():
    graph = one_node("MaxPool", [1, 1, 5], kernel_shape=[2], strides=[2], auto_pad="VALID", ceil_mode=1)
    x = np.arange(5.0).reshape(1, 1, 5)
    assert oe.as_predictor(graph)(x).tolist() == run(graph, x).tolist() == [[[1, 3, 4]]]


def test_same_padding_with_dilations_is_refused():
    with pytest.raises(oe.UnsupportedError, match="MaxPool .auto_pad=SAME_UPPER with dilations"):
        oe.as_predictor(one_node("MaxPool", [1, 1, 5], kernel_shape=[2], dilations=[2], auto_pad="SAME_UPPER"))


def test_global_lp_pool():
    graph, x = one_node("GlobalLpPool", [1, 2, 3], opset=18, p=3), np.arange(-2.0, 4).reshape(1, 2, 3)
    np.testing.assert_allclose(oe.as_predictor(graph)(x), run(graph, x), rtol=1e-6)


@pytest.mark.parametrize("operator", ["MaxPool", "AveragePool", "LpPool", "Conv", "ConvTranspose"])
def test_onnx_gives_the_runtimes_values_or_refuses(operator):
    random, agreed, count = np.random.default_rng(0), 0, 120
    for _ in range(count):
        rank = random.integers(1, 3)
        extent, kernel, strides = (random.integers(1, top, rank).tolist() for top in (8, 4, 5))
        rule = str(random.choice(["NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER"]))
        options = {
            "dilations": random.integers(1, 3, rank).tolist(),
            "pads": random.integers(0, kernel * 2).tolist() if rule == "NOTSET" else None,
            "ceil_mode": 1 if "Pool" in operator else None,
            "count_include_pad": 1 if operator == "AveragePool" else None,
            "output_padding": random.integers(0, strides).tolist() if operator == "ConvTranspose" else None,
        }
        chosen = {name: value for name, value in options.items() if value and random.random() < 0.5}
        x, weights = random.normal(size=(1, 1, *extent)), random.normal(size=(1, 1, *kernel))
        chosen |= {"kernel_shape": kernel, "strides": strides, "auto_pad": rule}
        graph = one_node(operator, x.shape, weights if "Conv" in operator else None, **chosen)
        if "SAME" in rule and "count_include_pad" in chosen and MISCOUNTS_SAME_PADDING:
            graph.opset_import[0].version = 18
        try:
            expected = run(graph, x)
        except Exception:  # The runtime refuses these attributes.
            continue
        with contextlib.suppress(oe.Error):
            np.testing.assert_allclose(oe.as_predictor(graph)(x), expected, atol=1e-5, err_msg=f"{extent} {chosen}")
            agreed += 1
    assert agreed > count / 2


@pytest.mark.parametrize("kind", ["MaxPool", "AvgPool", "AdaptiveMaxPool", "AdaptiveAvgPool"])
def test_pytorch_pools_as_it_does(kind):
    random, agreed, count = np.random.default_rng(0), 0, 30
    for _ in range(count):
        rank = random.integers(1, 4)
        extent, kernel, stride = (tuple(random.integers(1, top, rank).tolist()) for top in (7, 4, 4))
        padding, ceil_mode = tuple(random.integers(0, np.array(kernel) // 2 + 1).tolist()), bool(random.integers(2))
        arguments = {
            "MaxPool": (kernel, stride, padding, int(random.integers(1, 3)), False, ceil_mode),
            "AvgPool": (kernel, stride, padding, ceil_mode, bool(random.integers(2))),
        }
        layer = getattr(nn, f"{kind}{rank}d")(*arguments.get(kind, (kernel,)))
        x = random.normal(size=(1, 2, *extent))
        try:
            expected = layer(torch.tensor(x)).numpy()
        except RuntimeError:  # The window does not fit.
            continue
        if np.isfinite(expected).all():
            np.testing.assert_allclose(oe.as_predictor(layer, x.shape)(x), expected, atol=1e-9, err_msg=str(layer))
            agreed += 1
    assert agreed > count / 3
