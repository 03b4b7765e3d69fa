"""Why a model has no feasible point."""

from typing import NamedTuple

from optembed._jvm import Java, engine, java
from optembed._monitor import Monitor


class Member(NamedTuple):
    """``lower <= name <= upper``: one element of a constraint or, where ``bound`` is true, of a variable's bounds."""

    name: str
    bound: bool
    lower: float
    upper: float


class Range(NamedTuple):
    """What the left side of a member can reach. Unless it is ``proved``, the true range may be wider."""

    name: str
    lower: float
    upper: float
    proved: bool


class Infeasibility(str):
    """The explanation in words.

    Attributes:
        verdict: ``"infeasible"`` (proved), ``"locally_infeasible"``, ``"feasible"`` or ``"unknown"``.
        conflict: Constraints and bounds that cannot hold together.
        ranges: What the members that hold a predictor's output can reach.
    """

    verdict: str
    conflict: list[Member]
    ranges: list[Range]

    def __repr__(self) -> str:
        return str(self)


def explain(model: Java, time_limit: float) -> Infeasibility:
    with engine, Monitor() as listener:
        found = model.explainInfeasibility(
            java("SolveOptions").defaults().withTimeLimit(time_limit).withListener(listener)
        )
    result = Infeasibility(str(found.text()))
    result.verdict = str(found.verdict().name()).lower()
    result.conflict = [
        Member(str(each.name()), bool(each.bound()), float(each.lower()), float(each.upper()))
        for each in found.conflict()
    ]
    result.ranges = [
        Range(str(each.member().name()), float(each.lower()), float(each.upper()), bool(each.proved()))
        for each in found.ranges()
    ]
    return result
