"""Trees that are built by hand or fitted by scikit-learn, solved by the search and by each solver.

OPTEMBED_TREE_SEEDS=100:2000 runs other seeds.
"""

import itertools
import os
import time

import lightgbm as lgb
import numpy as np
import pytest
from sklearn import decomposition, ensemble, pipeline, preprocessing, tree

import optembed as oe
from optembed import AffineCombination, BinaryDecisionTree, TreeEnsemble
from optembed._predictors.trees import ArgMax
from tree_checks import FOUR, TWO, X, Y, embed, fixed_at, optimum

EITHER_WAY = pytest.mark.parametrize("by_solver", [False, True], ids=["search", "solver"])


def stump(threshold, left, right, feature=0):
    return BinaryDecisionTree(feature, threshold, left, right)


@EITHER_WAY
def test_the_reference_tree(by_solver):
    features = np.abs(np.sin(np.outer(np.arange(1, 11), [3, 4])))
    labels = [-2 if a <= 0.5 else 3 if b <= 0.3 else 4 for a, b in features]
    fitted = tree.DecisionTreeRegressor().fit(features, labels)
    for predictor, predict in ((fitted, fitted.predict), (built := stump(0.5, -2, stump(0.3, 3, 4, 1)), built)):
        for sense, best in (("minimize", -2), ("maximize", 4)):
            x, y = optimum(predictor, [0, 0], [1, 1], sense, solver="highs", by_solver=by_solver)
            assert y == best == np.ravel(predict([x]))


@EITHER_WAY
def test_a_leaf_beyond_a_strict_split_is_out_of_reach(by_solver):
    assert optimum(stump(np.nextafter(0, -1), 2, 0), 0, 1, by_solver=by_solver)[1] == 0
    assert optimum(stump(0, 2, 0), 0, 1, by_solver=by_solver) == (0, 2)


@EITHER_WAY
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_cell_of_one_double_is_not_lost(solver, by_solver):
    edge = np.nextafter(0.3, 1)
    forest = TreeEnsemble([stump(0.3, 0, 1), stump(edge, 1, 0)])
    assert optimum(forest, 0, 1, solver=solver, by_solver=by_solver) == (edge, 2)


@EITHER_WAY
def test_two_predictors_on_one_input_cannot_take_both_sides(by_solver):
    both = AffineCombination([stump(0.5, 1, 0), stump(0.5, 0, 1)], [1, 2], 10)
    assert optimum(both, 0, 1, by_solver=by_solver)[1] == 12


def test_a_constraint_on_one_variable_decides_the_branch():
    model = oe.Model()
    x = model.add_variables(1, lb=0, ub=1)
    y, _ = oe.add_predictor(model, stump(0.5, 0, 1), x)
    model.add_constraint(x <= 0.5)
    model.maximize(y[0])
    assert model.solve().objective == 0
    model.add_constraint(y >= 0.5)
    assert model.solve().status == "infeasible"


@EITHER_WAY
@pytest.mark.parametrize("scaler", [preprocessing.StandardScaler(), preprocessing.MinMaxScaler((-3, 0.1))])
def test_a_scaler_in_front_keeps_the_last_bit(scaler, by_solver):
    x = np.linspace(100, 200, 7)[:, None]
    fitted = pipeline.make_pipeline(scaler, tree.DecisionTreeRegressor()).fit(x, [0, 0, 0, 90, 90, 90, 90])
    for slope in (1, -1):  # The slope pushes x against the split, from each side in turn.
        pushed = AffineCombination([fitted, oe.Affine([[slope]])], [-slope, 1])
        point, y = optimum(pushed, 100, 200, by_solver=by_solver)
        assert point == pytest.approx(425 / 3, abs=1e-4)
        assert y == pytest.approx(slope * (point - fitted.predict([point])), abs=1e-9)


@EITHER_WAY
def test_a_falling_function_of_an_integer(by_solver):
    predictor = oe.Pipeline([oe.Scale(-0.1, 1), stump(0.25, stump(0.21, 1, 9), stump(0.35, 5, 0))])
    assert optimum(predictor, 0, 10, integer=True, by_solver=by_solver) == (7, 5)


def test_a_sum_of_binaries_takes_each_whole_value():
    model = oe.Model()
    chosen = model.add_variables(4, binary=True)
    y, _ = oe.add_predictor(model, stump(np.nextafter(2, 0), 0, stump(2, 7, 1)), [chosen @ np.arange(4)])
    model.add_constraint(chosen.sum() == 1)
    model.maximize(y[0])
    assert list(model.solve()[chosen]) == [0, 0, 1, 0]


def test_trees_behind_a_rotation_take_the_leaves_that_were_chosen():
    boosted = ensemble.GradientBoostingRegressor(n_estimators=8, random_state=0)
    fitted = pipeline.make_pipeline(decomposition.PCA(), boosted).fit(X, Y)
    point, y = optimum(AffineCombination([fitted, oe.Affine([[0.1] * 3])], [1, 1]), [0] * 3, [1] * 3)
    assert y == pytest.approx(fitted.predict([point]) + 0.1 * point.sum())
    assert y >= np.max(fitted.predict(X) + 0.1 * X.sum(axis=1))


def test_linear_leaves_at_a_jump():
    x = np.linspace(0, 1, 200)[:, None]
    fitted = lgb.LGBMRegressor(n_estimators=3, num_leaves=2, learning_rate=1, linear_tree=True, verbose=-1, n_jobs=1)
    fitted.fit(x, np.where(x[:, 0] < 0.5, 3 + x[:, 0], x[:, 0]))
    grid = fitted.predict(np.linspace(0, 1, 5001)[:, None])
    for sense, best in (("maximize", grid.max()), ("minimize", grid.min())):
        point, y = optimum(fitted, 0, 1, sense)
        assert y == pytest.approx(fitted.predict([point]), abs=1e-12)
        assert y == pytest.approx(best, abs=1e-3)


def test_bounds_come_from_the_leaves():
    fitted = ensemble.GradientBoostingRegressor(n_estimators=1, max_depth=1).fit(X, Y)
    model = oe.Model()
    y, _ = oe.add_predictor(model, fitted, model.add_variables(3, lb=0, ub=1))
    low, high = oe._tables._limits(y)
    assert [*low, *high] == list(np.unique(fitted.predict(X)))


def test_a_class_on_a_tie_is_the_librarys():
    for last in (False, True):
        classes = oe.Pipeline([oe.Affine([[0], [1]], [0, -0.5]), ArgMax(last)])
        assert list(fixed_at(classes, [0.5])) == [not last, last]
        for output in (0, 1):  # The slope pushes x against the tie.
            pushed = AffineCombination([classes, oe.Affine([[0.1], [-0.1]])], [1, 1])
            point, _ = optimum(pushed, 0, 1, output=output)
            assert classes(point)[output] == 1
            assert point == pytest.approx(0.5, abs=1e-5)


def test_wide_bounds_do_not_widen_the_margin_of_a_required_class():
    classes = oe.Pipeline([oe.Affine([[0, 0], [1, 2]], [0, -1]), ArgMax()])
    model = oe.Model()
    x = model.add_variables(2, lb=-1e5, ub=1e5)
    model.add_constraint(oe.add_predictor(model, classes, x)[0][1] == 1)
    model.minimize(np.abs(x).sum())
    solution = model.solve()
    assert classes(solution[x])[1] == 1
    assert solution.objective == pytest.approx(0.5, abs=1e-5)


@EITHER_WAY
def test_a_split_vote_goes_to_the_first_class(by_solver):
    votes = TreeEnsemble([stump(0.3, [1, 0], [0, 1]), stump(0.6, [1, 0], [0, 1])])
    for wanted, sign, edge in ((0, -1, 0.6), (1, 1, 0.6)):
        model = oe.Model()
        x = model.add_variables(1, lb=0, ub=1)
        y = embed(model, oe.Pipeline([votes, ArgMax()]), x, by_solver)
        model.add_constraint(y[wanted] == 1)
        model.minimize(sign * x[0])
        solution = model.solve()
        assert solution[x] == pytest.approx(edge)
        assert votes(solution[x]).argmax() == wanted


GRID = np.array(list(itertools.product(range(10), repeat=3)), dtype=float)
START = np.array([2.0, 7.0, 4.0])


def distance_by_epigraph(model, x, y):
    if model is None:
        return np.abs(x - START).sum(axis=-1), [y >= 2.2]
    above = model.add_variables(3)
    return above.sum(), [y >= 2.2, above >= x - START, above >= START - x]


# Each gives an objective and constraints, of expressions or of the arrays of all points.
PROBLEMS = {
    "free": lambda _, x, y: (-y, []),
    "budget": lambda _, x, y: (-y, [x @ [1, 2, 3] <= 11.5]),
    "price": lambda _, x, y: (x @ [0.05, -0.02, 0.1] - y, [x @ [1, 1, 1] == 12, x @ [1, -1, 0] <= 2]),
    "target": lambda _, x, y: (x @ [3, 1, 2], [y >= 2.0, y <= 2.2]),
    "link": lambda _, x, y: (np.exp(-y), [np.exp(y) <= 8]),
    "absolute": lambda _, x, y: (np.abs(x - START - 0.4).sum(axis=-1) - x[..., 0] / 2, [y <= 1.2]),
    "squared": lambda _, x, y: (((x - START) ** 2).sum(axis=-1), [y <= 1.2, x @ [1, 1, 0] <= 9]),
    "epigraph": distance_by_epigraph,
    "kink": lambda _, x, y: (np.abs(y - 1.7) + x[..., 0] / 100, []),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_optimum_is_that_of_an_enumeration(name, seed):
    kind = [ensemble.GradientBoostingRegressor, ensemble.RandomForestRegressor, ensemble.ExtraTreesRegressor][seed]
    fitted = kind(n_estimators=12 if seed == 0 else 3, max_depth=4, random_state=seed).fit(9 * X, Y)
    values, conditions = PROBLEMS[name](None, GRID, fitted.predict(GRID))
    feasible = values[np.all([np.ones(len(GRID), dtype=bool), *conditions], axis=0)]
    model = oe.Model()
    x = model.add_variables(3, lb=0, ub=9, integer=True)
    y, _ = oe.add_predictor(model, fitted, x)
    objective, constraints = PROBLEMS[name](model, x, y[0])
    model.minimize(objective)
    for constraint in constraints:
        model.add_constraint(constraint)
    solution = model.solve(gap=1e-9)
    assert solution.status == ("optimal" if len(feasible) else "infeasible")
    if len(feasible):
        assert solution.objective == pytest.approx(feasible.min(), abs=1e-7)
        assert solution.bound == pytest.approx(feasible.min(), abs=1e-5)


@pytest.mark.parametrize("name", ["free", "budget", "price", "target", "absolute", "epigraph"])
def test_the_search_and_the_solver_agree_on_continuous_inputs(name):
    fitted = ensemble.GradientBoostingRegressor(n_estimators=20, max_depth=2, random_state=0).fit(9 * X, Y)
    solutions = []
    for hidden in (False, True):
        model = oe.Model()
        x = model.add_variables(3, lb=0, ub=9)
        y, _ = oe.add_predictor(model, fitted, x, tighten="interval" if hidden else "auto")
        objective, constraints = PROBLEMS[name](model, x, y[0])
        model.minimize(objective + np.abs(model.add_variables(2, lb=-1, ub=1).sum()) if hidden else objective)
        for constraint in constraints:
            model.add_constraint(constraint)
        solutions.append(model.solve(gap=1e-9))
    assert solutions[0].stats["binaries"] == 0
    assert solutions[1].stats["proved_by"] in ("highs", "scip")
    assert solutions[0].objective == pytest.approx(solutions[1].objective, abs=1e-6)


@pytest.mark.parametrize("labels", [TWO, FOUR], ids=["two", "four"])
@pytest.mark.parametrize("kind", [ensemble.RandomForestClassifier, ensemble.GradientBoostingClassifier])
def test_the_nearest_point_of_a_class(kind, labels):
    fitted = kind(n_estimators=4, random_state=0).fit(9 * X, labels)
    for wanted in np.unique(fitted.predict(GRID)):
        model = oe.Model()
        x = model.add_variables(3, lb=0, ub=9, integer=True)
        y, _ = oe.add_predictor(model, fitted, x, method="predict")
        model.add_constraint(y[wanted] == 1)
        model.minimize(np.abs(x - START).sum())
        solution = model.solve()
        assert fitted.predict([solution[x]]) == wanted
        assert solution.objective == np.abs(GRID - START).sum(axis=1)[fitted.predict(GRID) == wanted].min()


@pytest.mark.parametrize("budget", [None, 1.0])
def test_rows_of_a_batch(budget):
    fitted = ensemble.GradientBoostingRegressor(n_estimators=10, random_state=0).fit(X, Y)
    model = oe.Model()
    x = model.add_variables((12, 1), lb=0, ub=1)
    y, _ = oe.add_predictor(model, fitted, np.concatenate([x, X[:12, 1:]], axis=1))
    if budget:
        model.add_constraint(x.sum() <= budget)
    model.maximize(y.sum())
    solution = model.solve()
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution[y], fitted.predict(np.hstack([solution[x], X[:12, 1:]])))
    best = sum(fitted.predict(np.column_stack([X[:, 0], np.tile(row, (len(X), 1))])).max() for row in X[:12, 1:])
    assert solution.objective < best if budget else solution.objective == pytest.approx(best)


@EITHER_WAY
def test_a_binary_for_each_category(by_solver):
    fitted = ensemble.GradientBoostingRegressor(n_estimators=10, random_state=0).fit(np.eye(4)[FOUR], Y)
    model = oe.Model()
    kind = model.add_variables(4, binary=True)
    y = embed(model, fitted, kind, by_solver)
    model.add_constraint(kind.sum() == 1)
    model.add_constraint(y <= fitted.predict(np.eye(4))[2])
    model.maximize(y[0])
    assert list(model.solve()[kind]) == [0, 0, 1, 0]


def test_what_stumps_cost_on_different_inputs_adds_up():
    """So the first node's bound is exact, where the sum of the best leaves is far off."""
    rng = np.random.default_rng(0)
    thresholds, values = rng.random((12, 10)), rng.normal(size=(12, 10, 2))
    stumps = [stump(thresholds[j, k], *values[j, k], feature=j) for j in range(12) for k in range(10)]
    model = oe.Model()
    x = model.add_variables(12, lb=0, ub=1)
    model.maximize(oe.add_predictor(model, TreeEnsemble(stumps), x)[0][0])
    solution = model.solve(options={"mip_max_nodes": 1})
    right = np.append(thresholds, np.ones((12, 1)), axis=1)[:, :, None] > thresholds[:, None, :]
    best = np.where(right, values[:, None, :, 1], values[:, None, :, 0]).sum(axis=2).max(axis=1).sum()
    assert solution.bound == pytest.approx(best)
    assert values.max(axis=2).sum() > best + 10


def test_the_time_limit_stops_a_long_search_with_a_point_and_a_bound():
    random = np.random.default_rng(0)
    noise = ensemble.ExtraTreesRegressor(300, max_depth=6, max_features=1, random_state=0)
    noise.fit(random.random((300, 40)), random.normal(size=300))
    model = oe.Model()
    x = model.add_variables(40, lb=0, ub=1)
    model.maximize(oe.add_predictor(model, noise, x)[0][0])
    began = time.monotonic()
    solution = model.solve(time_limit=3)
    assert time.monotonic() - began < 30
    assert solution.status == "time_limit"
    assert solution.bound > solution.objective == pytest.approx(noise.predict([solution[x]])[0])


def test_an_unbounded_feature_is_named():
    model = oe.Model()
    x = model.add_variables(2, lb=0, name="price")
    model.maximize(oe.add_predictor(model, stump(1, 0, 1, feature=1), x)[0][0])
    with pytest.raises(oe.ModelError, match=r"price\[1\] has no upper bound"):
        model.solve()


def test_a_tree_says_why_ipopt_cannot_take_it():
    model = oe.Model()
    x = model.add_variables(1, lb=0, ub=1)
    with pytest.raises(oe.UnsupportedError, match="gray box.*no derivatives"):
        oe.add_predictor(model, stump(0.5, 0, 1), x, gray_box=True)
    model.maximize(oe.add_predictor(model, stump(0.5, 0, 1), x)[0][0])
    with pytest.raises(oe.UnsupportedError, match="Ipopt.*decision tree"):
        model.solve(solver="ipopt")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: stump(np.nan, 0, 1), "threshold"),
        (lambda: stump(0, np.inf, 1), "finite"),
        (lambda: stump(0, [0, 1], 1), "same number"),
        (lambda: stump(0, 0, 1, feature=-1), "feature -1"),
        (lambda: stump(0, 0, 1, feature=2)([0, 0]), "feature 2"),
        (lambda: stump(0, 0, 1)([np.nan]), "(?i)nan"),
        (lambda: TreeEnsemble([]), "at least one"),
        (lambda: TreeEnsemble([oe.ReLU()]), "AffineCombination"),
        (lambda: TreeEnsemble([stump(0, 0, 1)], [1, 2]), "2 weights"),
        (lambda: AffineCombination([stump(0, 0, 1)], [1, 2]), "2 weights"),
        (lambda: AffineCombination([stump(0, 0, 1), oe.ReLU()], [1, 2])([0, 0]), "must agree"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(oe.ModelError, match=message):
        build()


@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("OPTEMBED_TREE_SEEDS", "0:12").split(":"))))
def test_two_ensembles_with_categories_agree_with_an_enumeration(seed):
    rng = np.random.default_rng(seed)
    grid = np.array(list(itertools.product(range(7), repeat=4)), dtype=float)
    light = {"min_child_samples": 3, "min_data_per_group": 3, "cat_smooth": 1, "n_jobs": 1, "verbose": -1}
    fitted = [
        lgb.LGBMRegressor(n_estimators=rng.integers(3, 30), num_leaves=rng.integers(2, 12), **light).fit(
            rng.integers(7, size=(200, 4)), rng.normal(size=200), categorical_feature=list(range(rng.integers(3)))
        )
        for _ in range(2)
    ]
    first, second = (each.predict(grid) for each in fitted)
    prices, weight = rng.normal(size=4) * rng.choice([0, 0.03]), rng.choice([0, 1, -0.5])
    low, high = (
        np.quantile(second, np.sort(rng.choice([0, 0.05, 0.4, 0.6, 1], 2, replace=False))) + np.array([-1, 1]) / 1e4
    )
    budget = rng.choice([7, 12, 24])
    model = oe.Model()
    x = model.add_variables(4, lb=0, ub=6, integer=True)
    y, z = (oe.add_predictor(model, each, x)[0][0] for each in fitted)
    for constraint in (z >= low, z <= high, x.sum() <= budget):
        model.add_constraint(constraint)
    model.minimize(y + weight * z + prices @ x)
    solution = model.solve(gap=1e-9)
    values = (first + weight * second + grid @ prices)[(second >= low) & (second <= high) & (grid.sum(1) <= budget)]
    assert solution.status == ("optimal" if len(values) else "infeasible")
    assert not len(values) or solution.objective == pytest.approx(values.min(), abs=1e-7)
