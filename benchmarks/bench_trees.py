"""Tree ensembles on Friedman #1: from the fitted model to a proved maximum over the unit box, and adding alone."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from harness import Row, geometric_mean, timed
from sklearn.datasets import make_friedman1
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor

import optembed as oe

FEATURES = 10
GAP = 1e-4
LIMIT = 60.0
ENSEMBLES = {
    "forest, 20 trees of depth 6": lambda: RandomForestRegressor(20, max_depth=6),
    "boosting, 100 trees of depth 3": lambda: GradientBoostingRegressor(max_depth=3),
    "boosting, 100 trees of depth 4": lambda: GradientBoostingRegressor(max_depth=4),
    "boosting, 100 trees of depth 5": lambda: GradientBoostingRegressor(max_depth=5),
}


def run(quick: bool) -> Iterator[Row]:
    yield from solving(ENSEMBLES, range(1 if quick else 2), quick)
    yield adding(quick)


def solving(names: Iterable[str], seeds: Iterable[int], quick: bool) -> Iterator[Row]:
    """A row for each ensemble and seed, and their geometric mean. The peer's limit counts as its time."""
    small = fit(GradientBoostingRegressor(n_estimators=3), 0)
    ours(small)  # Both sides start up before they are timed.
    theirs(small)
    rows = []
    for name in names:
        for seed in seeds:
            fitted = fit(ENSEMBLES[name]().set_params(**({"n_estimators": 2, "max_depth": 3} if quick else {})), seed)
            rows.append(compared(f"Trees: {name}, seed {seed}", fitted))
            yield rows[-1]
    peer = geometric_mean(row.theirs or LIMIT for row in rows)
    yield Row("Trees: geometric mean", geometric_mean(row.ours for row in rows), "PySCIPOpt-ML", peer)


def compared(title: str, fitted: Any) -> Row:
    seconds, (best, point) = timed(lambda: ours(fitted))
    peer_seconds, scip = timed(lambda: theirs(fitted))
    assert abs(best - fitted.predict([point])[0]) < 1e-9, "Our objective is not the model's prediction"
    note = f"ours {best:.6g}; the peer has no point"
    if scip.getNSols():
        real = fitted.predict([[scip.getVal(v) for v in scip.data]])[0]
        assert best >= real - GAP * abs(real), "The peer found a better point than our optimum"
        note = f"ours {best:.6g}; the peer reports {scip.getObjVal():.6g} where predict gives {real:.6g}"
    stopped = scip.getStatus() == "timelimit"
    return Row(title, seconds, "PySCIPOpt-ML", LIMIT if stopped else peer_seconds, note + ", unproved" * stopped)


def adding(quick: bool) -> Row:
    trees = 5 if quick else 500
    fitted = fit(GradientBoostingRegressor(n_estimators=trees, max_depth=6, max_features=3), 0)
    seconds, _ = timed(lambda: in_optembed(fitted), repeats=3)
    peers = {
        "PySCIPOpt-ML": timed(lambda: in_scip(fitted))[0],
        "gurobi-machinelearning": timed(lambda: in_gurobi(fitted))[0],
    }
    faster = min(peers, key=lambda name: peers[name])
    return Row(f"Trees: adding {trees} of depth 6", seconds, faster, peers[faster], "the faster peer; no solve")


def fit(estimator: Any, seed: int) -> Any:
    return estimator.set_params(random_state=seed).fit(*make_friedman1(3000, FEATURES, noise=1, random_state=seed))


def in_optembed(fitted: Any) -> tuple[oe.Model, oe.Expression]:
    model = oe.Model()
    x = model.add_variables(FEATURES, lb=0, ub=1)
    model.maximize(oe.add_predictor(model, fitted, x)[0][0])
    return model, x


def ours(fitted: Any) -> tuple[float, Any]:
    model, x = in_optembed(fitted)
    solution = model.solve(gap=GAP, time_limit=LIMIT)
    assert solution.status == "optimal"
    return solution.objective, solution[x]


def in_scip(fitted: Any) -> Any:
    from pyscipopt import Model
    from pyscipopt_ml import add_predictor_constr

    scip = Model()
    scip.hideOutput()
    scip.data = [scip.addVar(lb=0, ub=1) for _ in range(FEATURES)]
    y = scip.addVar(lb=None)
    add_predictor_constr(scip, fitted, np.array([scip.data]), np.array([[y]]))
    scip.setObjective(y, "maximize")
    return scip


def theirs(fitted: Any) -> Any:
    scip = in_scip(fitted)
    scip.setParams({"limits/time": LIMIT, "limits/gap": GAP})
    scip.optimize()
    return scip


def in_gurobi(fitted: Any) -> None:
    import gurobipy
    from gurobi_ml import add_predictor_constr

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        add_predictor_constr(model, fitted, model.addMVar((1, FEATURES), lb=0, ub=1))
