"""The errors that OptEmbed raises on purpose."""


class Error(Exception):
    """The base of every error that OptEmbed raises on purpose."""

    __module__ = "optembed"


class ModelError(Error, ValueError):
    """Bad input: a wrong shape, bound, option or file. The model is left as it was."""

    __module__ = "optembed"


class UnsupportedError(Error, NotImplementedError):
    """A layer, operation or combination that cannot be handled exactly."""

    __module__ = "optembed"


class SolverError(Error, RuntimeError):
    """A solver or native library that is missing or has broken down."""

    __module__ = "optembed"
