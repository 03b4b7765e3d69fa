import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OPTEMBED_REFERENCE_DATA")
    if not folder:
        pytest.skip("OPTEMBED_REFERENCE_DATA is not set")
    return Path(folder)
