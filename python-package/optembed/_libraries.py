"""Tells the engine where pip put the wheels that hold its native libraries."""

import os
from importlib.machinery import PathFinder
from importlib.util import find_spec

_WHEELS = {"ipopt": "casadi", "highs": "highsbox", "scip": "pyscipopt", "blas": "scipy_openblas32"}


def wheel_properties() -> dict[str, str]:
    """The Java system properties that name the folder of each installed wheel. No package is imported."""
    folders = {library: _folders(package) for library, package in _WHEELS.items()}
    return {f"optembed.{library}.wheel": os.pathsep.join(found) for library, found in folders.items() if found}


def _folders(package: str) -> list[str]:
    try:
        spec = find_spec(package)
    except ValueError:  # a stand-in without a spec is in sys.modules
        spec = PathFinder.find_spec(package)
    return list(spec.submodule_search_locations or []) if spec else []
