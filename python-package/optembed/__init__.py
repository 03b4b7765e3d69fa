from optembed._errors import Error, ModelError, SolverError, UnsupportedError

__all__ = ["Error", "ModelError", "SolverError", "UnsupportedError"]
