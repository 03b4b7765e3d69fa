"""Each library's trees are read so that they decide as the library does, to the last bit."""

import json

import lightgbm as lgb
import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from sklearn import ensemble, linear_model, tree

import optembed as oe
from tree_checks import FOUR, RANDOM, TWO, X, Y, around, fixed_at, optimum

PROBES = np.vstack([X, RANDOM.normal(size=(100, 3)), np.zeros((1, 3))])
XGB = {"n_estimators": 4, "max_depth": 3, "n_jobs": 1}
LGB = {"n_estimators": 4, "num_leaves": 6, "min_child_samples": 5, "n_jobs": 1, "verbose": -1}
FEW = {"n_estimators": 4, "max_depth": 3, "random_state": 0}
PAIR = np.column_stack([Y, -(Y**2)])


def predicted(estimator, points, method=None):
    model = oe.Model()
    y, _ = oe.add_predictor(model, estimator, points, method=method)
    return model.solve()[y]


def assert_same(estimator, points=PROBES):
    if not hasattr(estimator, "predict_proba"):
        np.testing.assert_allclose(predicted(estimator, points), estimator.predict(points), rtol=1e-5, atol=1e-6)
        return
    np.testing.assert_allclose(predicted(estimator, points), estimator.predict_proba(points), atol=1e-6)
    labels = estimator.classes_[predicted(estimator, points, "predict").argmax(axis=1)]
    np.testing.assert_array_equal(labels, estimator.predict(points))


ESTIMATORS = [
    (tree.DecisionTreeRegressor(random_state=0), PAIR),
    (tree.ExtraTreeClassifier(random_state=0), FOUR),
    (ensemble.RandomForestRegressor(**FEW), Y),
    (ensemble.RandomForestClassifier(10, random_state=0), TWO),
    (ensemble.ExtraTreesRegressor(**FEW), PAIR),
    (ensemble.ExtraTreesClassifier(**FEW), FOUR),
    (ensemble.GradientBoostingRegressor(loss="quantile", **FEW), Y),
    (ensemble.GradientBoostingRegressor(init="zero", **FEW), Y),
    (ensemble.GradientBoostingRegressor(init=linear_model.Ridge(), **FEW), Y),
    (ensemble.GradientBoostingClassifier(loss="exponential", **FEW), TWO),
    (ensemble.GradientBoostingClassifier(**FEW), FOUR),
    (ensemble.AdaBoostClassifier(n_estimators=5, random_state=0), TWO),
    (ensemble.AdaBoostClassifier(n_estimators=5, random_state=0), FOUR),
    (ensemble.HistGradientBoostingRegressor(max_iter=4, monotonic_cst=[0, 1, 1]), Y),
    (ensemble.HistGradientBoostingRegressor(max_iter=4, loss="poisson"), Y),
    (ensemble.HistGradientBoostingClassifier(max_iter=2), FOUR),
    *[(xgb.XGBRegressor(objective=name, **XGB), Y) for name in ("count:poisson", "reg:gamma", "survival:cox")],
    *[(xgb.XGBRegressor(objective=name, **XGB), Y / 4) for name in ("reg:logistic", "reg:absoluteerror")],
    *[(xgb.XGBClassifier(objective=f"binary:{name}", **XGB), TWO) for name in ("logistic", "logitraw", "hinge")],
    *[(xgb.XGBClassifier(objective=f"multi:{name}", **XGB), FOUR) for name in ("softprob", "softmax")],
    (xgb.XGBRegressor(objective="reg:quantileerror", quantile_alpha=[0.1, 0.9], **XGB), Y),
    (xgb.XGBRegressor(**XGB), PAIR),
    (xgb.XGBRegressor(multi_strategy="multi_output_tree", **XGB), PAIR),
    (xgb.XGBRegressor(booster="dart", rate_drop=0.5, **XGB), Y),
    (xgb.XGBRegressor(tree_method="exact", gamma=1, **XGB), Y),
    (xgb.XGBRegressor(missing=0, **XGB), Y),
    (xgb.XGBClassifier(booster="gblinear", n_estimators=4, n_jobs=1), FOUR),
    (xgb.XGBRegressor(booster="gblinear", n_estimators=4, n_jobs=1), PAIR),
    (xgb.XGBRFClassifier(**XGB), FOUR),
    *[(lgb.LGBMRegressor(objective=name, **LGB), Y) for name in ("huber", "poisson", "tweedie")],
    *[(lgb.LGBMRegressor(objective=name, **LGB), Y / 4) for name in ("cross_entropy", "cross_entropy_lambda")],
    (lgb.LGBMRegressor(reg_sqrt=True, **LGB), Y - 2),
    (lgb.LGBMRegressor(linear_tree=True, **LGB), Y),
    (lgb.LGBMRegressor(zero_as_missing=True, **LGB), Y),
    (lgb.LGBMRegressor(boosting_type="dart", **LGB), Y),
    (lgb.LGBMRegressor(**LGB), np.ones(len(X))),
    (lgb.LGBMRegressor(boosting_type="rf", subsample=0.5, subsample_freq=1, **LGB), Y),
    (lgb.LGBMClassifier(boosting_type="rf", subsample=0.5, subsample_freq=1, **LGB), TWO),
    (lgb.LGBMClassifier(sigmoid=0.7, **LGB), TWO),
    (lgb.LGBMClassifier(**{**LGB, "n_estimators": 2}), FOUR),
    (lgb.LGBMClassifier(objective="multiclassova", **LGB), FOUR),
]


@pytest.mark.parametrize(("estimator", "target"), ESTIMATORS, ids=[type(e).__name__ for e, _ in ESTIMATORS])
def test_predictions_are_the_librarys(estimator, target):
    assert_same(estimator.fit(X, target))


def test_several_targets_of_a_classifier():
    targets = np.column_stack([TWO, FOUR % 2])
    forest = ensemble.RandomForestClassifier(**FEW).fit(X, np.column_stack([TWO, FOUR]))
    np.testing.assert_allclose(predicted(forest, PROBES), np.hstack(forest.predict_proba(PROBES)))
    boosted = xgb.XGBClassifier(**XGB).fit(X, targets)
    np.testing.assert_array_equal(predicted(boosted, PROBES, "predict"), boosted.predict(PROBES))


@pytest.mark.parametrize("method", ["decision_function", "score_samples", "predict"])
@pytest.mark.parametrize("share", [1.0, 0.7])
def test_isolation_forest(method, share):
    forest = ensemble.IsolationForest(n_estimators=5, max_features=share, random_state=0).fit(X)
    np.testing.assert_allclose(predicted(forest, PROBES, method), getattr(forest, method)(PROBES), atol=1e-12)


def one_feature_models():
    x = np.repeat([-1.0, 0.0, 0.1, 1.9, 2.3], 8)[:, None]
    y = np.repeat([0.0, 4.0, 1.0, 3.0, 2.0], 8)
    single = tree.DecisionTreeRegressor().fit(x, y)
    yield single, single.tree_.threshold
    binned = ensemble.HistGradientBoostingRegressor(max_iter=1, min_samples_leaf=1).fit(x, y)
    yield binned, binned._predictors[0][0].nodes["num_threshold"]
    boosted = xgb.XGBRegressor(**XGB).fit(x, y)
    yield boosted, boosted.get_booster().trees_to_dataframe()["Split"].dropna()
    for zeros in (False, True):
        light = lgb.LGBMRegressor(zero_as_missing=zeros, **LGB).fit(x, y)
        yield light, [*light.booster_.trees_to_dataframe()["threshold"].dropna(), 1e-35, -1e-35, 1e-10]


def test_both_sides_of_every_threshold():
    for estimator, thresholds in one_feature_models():
        assert_same(estimator, around([*thresholds, 0.0])[:, None])


def test_x_fixed_on_a_threshold():
    for estimator, thresholds in one_feature_models():
        predictor = oe.as_predictor(estimator)
        for value in {*np.asarray(thresholds, dtype=float), 0.0, 1.9}:
            assert fixed_at(predictor, [value]) == pytest.approx(estimator.predict([[value]]), abs=1e-6)


@pytest.mark.parametrize("by_solver", [False, True])
def test_a_cell_at_zero_far_below_any_tolerance_is_found(by_solver):
    x = np.repeat([-1.0, 0.0, 1.0], [10, 40, 10])[:, None]
    estimator = lgb.LGBMRegressor(**LGB).fit(x, x[:, 0] == 0)
    for lb in (-1.0, 0.0):
        point, y = optimum(estimator, lb, 1.0, by_solver=by_solver)
        assert y == estimator.predict([point]) == estimator.predict([[0.0]])
    _, y = optimum(estimator, 1e-10, 1.0, by_solver=by_solver)
    assert y == estimator.predict([[1e-10]]) < estimator.predict([[0.0]])


def test_boosting_keeps_its_constant():
    x = np.arange(100.0)[:, None]
    estimator = ensemble.GradientBoostingRegressor(n_estimators=5).fit(x, x[:, 0])
    assert fixed_at(estimator, [50.0]) == pytest.approx(estimator.predict([[50.0]]))


def test_one_logistic_tree_and_a_small_margin():
    x = np.repeat([0.0, 1.0], 20)[:, None]
    estimator = xgb.XGBClassifier(n_estimators=1, learning_rate=0.12).fit(x, x[:, 0])
    assert estimator.predict([[1.0]], output_margin=True) == pytest.approx(0.2)
    assert fixed_at(estimator, [1.0]) == pytest.approx(estimator.predict_proba([[1.0]])[0])
    assert list(fixed_at(estimator, [1.0], method="predict")) == [0, 1]


def test_early_stopping_is_applied_as_predict_does(tmp_path):
    noise = RANDOM.permutation(Y) + Y
    boosted = xgb.XGBRegressor(n_estimators=50, early_stopping_rounds=3, num_parallel_tree=2, n_jobs=1)
    boosted.fit(X[:120], noise[:120], eval_set=[(X[120:], noise[120:])], verbose=False)
    whole = boosted.get_booster().predict(xgb.DMatrix(PROBES))
    assert not np.allclose(whole, boosted.predict(PROBES))
    assert_same(boosted)
    np.testing.assert_allclose(predicted(boosted.get_booster(), PROBES), whole, atol=1e-5)
    light = lgb.train(
        {"verbose": -1, "num_threads": 1, "learning_rate": 0.5, "early_stopping_round": 3},
        lgb.Dataset(X[:120], noise[:120]),
        valid_sets=[lgb.Dataset(X[120:], noise[120:])],
        keep_training_booster=True,
    )
    assert light.best_iteration < light.num_trees()
    assert_same(light)


@pytest.mark.parametrize("target", [TWO, FOUR % 3], ids=["two", "three"])
@pytest.mark.parametrize("listed", [False, True], ids=["version 2", "version 3.1"])
def test_base_score_in_either_format(tmp_path, target, listed):
    path = tmp_path / "model.json"
    xgb.XGBClassifier(base_score=None if listed else 0.3, **XGB).fit(X, target).save_model(path)
    content = json.loads(path.read_text())
    if not listed:
        content["learner"]["learner_model_param"]["base_score"] = "3E-1"
    path.write_text(json.dumps(content))
    expected = xgb.Booster(model_file=path).predict(xgb.DMatrix(PROBES))
    np.testing.assert_allclose(oe.load(path)(PROBES), expected, atol=1e-6)


CODES = RANDOM.integers(0, 7, len(X))
BY_CODE = Y + np.array([0, 3, -2, 4, 0, -3, 2])[CODES]
CATEGORICAL = [
    lambda: ensemble.HistGradientBoostingRegressor(max_iter=4, min_samples_leaf=5, categorical_features=[1]),
    lambda: xgb.XGBRegressor(enable_categorical=True, feature_types=["q", "c"], **XGB),
    lambda: lgb.LGBMRegressor(min_data_per_group=5, cat_smooth=1, **LGB),
]


@pytest.mark.parametrize("by_solver", [False, True])
@pytest.mark.parametrize("create", CATEGORICAL, ids=["sklearn", "xgboost", "lightgbm"])
def test_categorical_splits_on_codes(create, by_solver):
    estimator = create()
    named = {"categorical_feature": [1]} if isinstance(estimator, lgb.LGBMModel) else {}
    estimator.fit(np.column_stack([np.round(9 * X[:, 0]), CODES]), BY_CODE, **named)
    odd = np.column_stack([np.full(len(around(range(-2, 9))), 4.0), around(range(-2, 9))])
    np.testing.assert_allclose(oe.as_predictor(estimator)(odd), estimator.predict(odd), atol=1e-5)
    every = estimator.predict(np.array([(a, c) for a in range(10) for c in range(7)], dtype=float))
    for sense, best in (("maximize", every.max()), ("minimize", every.min())):
        point, y = optimum(estimator, [0, 0], [9, 6], sense, integer=True, by_solver=by_solver)
        assert y == pytest.approx(best, abs=1e-5) == estimator.predict([point])


@pytest.mark.parametrize("labels", [list("gfédcba"), [70, 10, 20, 30, 40, 50, 60]], ids=["words", "numbers"])
@pytest.mark.parametrize("typed", [False, True], ids=["plain", "category"])
@pytest.mark.parametrize("create", CATEGORICAL, ids=["sklearn", "xgboost", "lightgbm"])
def test_categorical_labels_in_a_frame(create, typed, labels):
    data = pd.DataFrame({"unit price": X[:, 0], "kind": pd.Categorical(np.array(labels)[CODES])})
    estimator = create().fit(data, BY_CODE)
    model = oe.Model()
    x = model.add_variables(2, lb=0, ub=1)
    kinds = [labels[3], labels[5]]
    frame = pd.DataFrame({"unit price": list(x), "kind": pd.Categorical(kinds) if typed else kinds})
    as_trained = pd.Categorical(kinds, data["kind"].cat.categories)
    forgets = isinstance(estimator, xgb.XGBModel) and np.lib.NumpyVersion(xgb.__version__) < "3.1.0"
    if forgets:  # It keeps no labels, so its own predict needs the trained dtype or the codes too.
        frame["kind"] = as_trained if typed else as_trained.codes
    y, _ = oe.add_predictor(model, estimator, frame)
    model.maximize(y.sum())
    solution = model.solve()
    chosen = pd.DataFrame({"unit price": solution[x], "kind": as_trained})
    np.testing.assert_allclose(solution[y], estimator.predict(chosen), atol=1e-5)
    with pytest.raises(oe.ModelError, match="kind.*did not keep" if forgets else "kind.*unknown category 'z'"):
        oe.add_predictor(model, estimator, frame.assign(kind="z"))


@pytest.mark.parametrize(
    "estimator", [xgb.XGBRegressor(), xgb.Booster(), lgb.LGBMClassifier(), tree.ExtraTreeRegressor()]
)
def test_an_unfitted_model_says_so(estimator):
    with pytest.raises(oe.ModelError, match="not fitted"):
        oe.as_predictor(estimator)


def test_a_subclass_that_overrides_predict_is_refused():
    class Doubled(xgb.XGBRegressor):
        def predict(self, X):
            return 2 * super().predict(X)

    with pytest.raises(oe.UnsupportedError, match="Doubled"):
        oe.as_predictor(Doubled(**XGB).fit(X, Y))
