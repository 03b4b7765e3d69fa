"""What the tests of trees share."""

import numpy as np
import pytest

import optembed as oe

RANDOM = np.random.default_rng(0)
X = RANDOM.random((240, 3))
Y = np.sin(5 * X[:, 0]) + X[:, 1] * X[:, 2] + 1.5 + 0.1 * RANDOM.normal(size=len(X))
TWO = (np.median(Y) < Y).astype(int)
FOUR = np.digitize(Y, np.quantile(Y, [0.25, 0.5, 0.75]))


def embed(model, predictor, x, by_solver, **how):
    """Its outputs. The search leaves all branching to the solver where the user has chosen how a ReLU is tightened."""
    if by_solver:
        how["tighten"] = "interval"
        idle, _ = oe.add_predictor(model, oe.ReLU(), model.add_variables(1, -1, 1), tighten="interval")
        model.add_constraint(idle <= 2)
    return oe.add_predictor(model, predictor, x, **how)[0]


def optimum(predictor, lb, ub, sense="maximize", *, output=0, solver="auto", by_solver=False, integer=False, **how):
    """The best x and its y."""
    model = oe.Model()
    x = model.add_variables(np.size(lb), lb=lb, ub=ub, integer=integer)
    y = embed(model, predictor, x, by_solver, **how)
    getattr(model, sense)(y[output])
    solution = model.solve(solver=solver, gap=1e-9)
    assert not (by_solver and "branching_seconds" in solution.stats)
    assert solution.status == "optimal"
    assert np.all(lb <= solution[x]) and np.all(solution[x] <= ub)
    assert abs(solution.bound - solution.objective) <= 1e-5 * max(1, abs(solution.objective))
    return solution[x], solution[y]


def fixed_at(predictor, point, **how):
    """y where constraints fix x, which is the same whether it is pushed down or up."""
    model = oe.Model()
    x = model.add_variables(len(point), lb=np.subtract(point, 1), ub=np.add(point, 1))
    y, _ = oe.add_predictor(model, predictor, x, **how)
    model.add_constraint(x == point)
    values = []
    for push in (model.minimize, model.maximize):
        push(y[0])
        solution = model.solve()
        assert solution.status == "optimal"
        assert np.array_equal(solution[x], point)
        assert abs(solution.bound - solution.objective) <= 1e-4 * max(1, abs(solution.objective))
        values.append(solution[y])
    assert np.array_equal(*values)
    return values[0]


def around(thresholds):
    """Each threshold, and its neighbours and halfway points in both precisions."""
    t = np.asarray(thresholds, dtype=float)
    singles = [np.nextafter(t.astype(np.float32), np.float32(side)).astype(float) for side in (-np.inf, np.inf)]
    rounded = t.astype(np.float32).astype(float)
    centres = np.concatenate([t, rounded, *singles, *((rounded + single) / 2 for single in singles)])
    return np.unique(np.concatenate([centres, np.nextafter(centres, -np.inf), np.nextafter(centres, np.inf)]))


def skip_unless_labels_are_kept(library):
    if library == "xgboost" and np.lib.NumpyVersion(pytest.importorskip("xgboost").__version__) < "3.1.0":
        pytest.skip("XGBoost keeps a column's labels from 3.1 on")
