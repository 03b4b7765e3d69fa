"""Several tools prove the maxima of the same instances, each on one thread and to the same gap."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyomo.environ as pyo
from harness import Over, Row, agree, steadily
from pyomo.contrib.appsi.solvers import Highs

import optembed as oe

GAP = 1e-4
#: A ratio of two unfinished runs says nothing, so ours may go on past the peers' limit.
OUR_LIMIT = 30
PROVERS = {"search": "its own search", "highs": "its search, then HiGHS", "scip": "its search, then SCIP"}

#: The best objective, if any point was found, and whether it is proved.
Outcome = tuple[float | None, bool]
#: From an instance and a limit in seconds.
Side = Callable[[Any, float], Outcome]


@dataclasses.dataclass(frozen=True)
class Attempt:
    seconds: float
    objective: float | None

    @property
    def proved(self) -> bool:
        return not isinstance(self.seconds, Over)


def attempt(side: Side, instance: Any, limit: float) -> Attempt:
    seconds, (objective, proved) = steadily(lambda: side(instance, limit))
    return Attempt(seconds if proved else Over(seconds), objective)


def compare(*attempts: Attempt) -> str:
    """Fails unless the proved maxima agree, and no point beats them."""
    found = [each.objective for each in attempts if each.objective is not None]
    proved = [each.objective for each in attempts if each.proved]
    for optimum in proved:
        agree(optimum, max(found), 3 * GAP)
    return f"{proved[0]:.6g}, proved by {len(proved)} of {len(attempts)}" if proved else "none proves it"


def contest(
    instances: Mapping[str, Any],
    solve: Callable[[Any, float], oe.Solution],
    peers: Mapping[str, Side],
    limit: float,
    family: str,
    headline: str,
) -> Iterator[Row]:
    """A row for each instance, beside the peer that is fastest on it; then one for each peer, over all instances."""
    provers, ours, theirs = [], [], {name: [] for name in peers}

    def our_side(instance: Any, limit: float) -> Outcome:
        solution = solve(instance, limit)
        provers.append(PROVERS.get(solution.stats["proved_by"], ""))
        return solution.objective if solution.has_point else None, solution.status == "optimal"

    for name, instance in instances.items():
        ours.append(attempt(our_side, instance, OUR_LIMIT))
        rivals = {peer: attempt(side, instance, limit) for peer, side in peers.items()}
        fastest = min(rivals, key=lambda peer: rivals[peer].seconds)
        note = compare(ours[-1], *rivals.values())
        yield Row(name, ours[-1].seconds, fastest, rivals[fastest].seconds, note, we_run=provers[-1])
        for peer, result in rivals.items():
            theirs[peer].append(result.seconds)
    labels = {"we_run": "; ".join(filter(None, dict.fromkeys(provers))), "family": family, "headline": headline}
    for peer, seconds in theirs.items():
        note = f"the peer has {limit:g} s for each"
        yield Row(f"**All {len(ours)}**", [each.seconds for each in ours], peer, seconds, note, **labels)


def maximize_on_highs(model: pyo.ConcreteModel, objective: Any, limit: float) -> Outcome:
    model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = limit, GAP, False
    solver.highs_options = {"threads": 1}
    results = solver.solve(model)
    return results.best_feasible_objective, results.termination_condition.name == "optimal"


def maximize_on_scip(model: Any, objective: Any, limit: float) -> Outcome:
    model.hideOutput()
    model.setObjective(objective, "maximize")
    model.setParams({"limits/time": limit, "limits/gap": GAP})
    model.optimize()
    return model.getObjVal() if model.getNSols() else None, model.getStatus() in ("optimal", "gaplimit")
