import os
from pathlib import Path

import numpy as np
import pytest
from sklearn import linear_model

if np.lib.NumpyVersion(np.__version__) < "2.0.0":  # `run oldest` has a NumPy whose assert_allclose lacks `strict`.
    _assert_allclose = np.testing.assert_allclose

    def _with_strict(actual, desired, *arguments, strict=False, **options):
        if strict:
            actual, desired = np.asarray(actual), np.asarray(desired)
            assert (actual.shape, actual.dtype) == (desired.shape, desired.dtype)
        _assert_allclose(actual, desired, *arguments, **options)

    np.testing.assert_allclose = _with_strict

for _name in ("PassiveAggressiveClassifier", "PassiveAggressiveRegressor"):
    if not hasattr(linear_model, _name):  # scikit-learn 1.10 has dropped them, and skl2onnx 1.20 still imports them.
        setattr(linear_model, _name, type(_name, (), {}))


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OPTEMBED_REFERENCE_DATA")
    if not folder:
        pytest.skip("OPTEMBED_REFERENCE_DATA is not set")
    return Path(folder)
