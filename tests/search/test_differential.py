"""Random predictors, formulations, solvers and edits, each answer compared with the trained model and with sampling.

OPTEMBED_SEEDS=1000:5000 runs other seeds.
"""

import copy
import os
import warnings

import lightgbm
import numpy as np
import pytest
import torch
import xgboost
from sklearn import ensemble, linear_model, preprocessing, tree
from sklearn.pipeline import make_pipeline
from torch import nn

import optembed as oe
from tree_checks import embed

SEEDS = range(*map(int, os.environ.get("OPTEMBED_SEEDS", "0:80").split(":")))
MISLEAD_PRESOLVE = [110381, 110908]  # With its defaults, HiGHS cuts off the optimum of these.
IN_MILLIONS = 1596  # And of these trees.
KINKED = [nn.ReLU, nn.ReLU, lambda: nn.LeakyReLU(0.1), nn.Hardtanh]
SMOOTH = [nn.Tanh, nn.Sigmoid, nn.Softplus, nn.SiLU, lambda: nn.Softmax(-1)]
RELUS = [oe.ReLU, oe.ReLU, oe.ReLUBigM, oe.ReLUSOS1, oe.ReLUPartition]
LIGHT = {"n_estimators": 4, "num_leaves": 5, "min_child_samples": 5, "n_jobs": 1, "verbose": -1}
ESTIMATORS = [
    lambda: tree.DecisionTreeRegressor(max_depth=5, random_state=0),
    lambda: ensemble.GradientBoostingRegressor(n_estimators=8, learning_rate=0.5, random_state=0),
    lambda: ensemble.ExtraTreesRegressor(3, max_depth=4, random_state=0),
    lambda: xgboost.XGBRegressor(n_estimators=5, max_depth=3, n_jobs=1),
    lambda: lightgbm.LGBMRegressor(**LIGHT),
    lambda: lightgbm.LGBMRegressor(linear_tree=True, **LIGHT),
    linear_model.Ridge,
]


class Case:
    """A model, and the same problem in NumPy: each constraint and the objective is a function of x and y."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        torch.manual_seed(seed)
        self.train()
        self.model, self.constraints = oe.Model(), {}
        self.lower, self.upper = self.box()
        self.x = self.model.add_variables(self.inputs, self.lower, self.upper)
        self.y = self.embed()
        self.set_objective()

    def train(self):
        rng = self.rng
        self.solver = self.pick(["highs", "highs", "scip", "ipopt", "ipopt"])
        smooth = self.solver != "highs" and rng.random() < 0.5
        small = smooth and self.solver == "scip"
        self.inputs = self.pick([1, 2, 3] if small else [1, 2, 4, 9, 14])
        self.unit = self.pick([1, 1, 1, 1, 1e3, 1e6, 1e-3, 1e-6])
        widths = [self.inputs, *rng.integers(2, 4 if small else 9, rng.integers(1, 3 if small else 4))]
        layers = []
        for width, following in zip(widths, widths[1:]):  # noqa: RUF007
            layers += [nn.Linear(width, following), self.pick(SMOOTH if smooth else KINKED)()]
        self.net = nn.Sequential(*layers, nn.Linear(widths[-1], 2)).double().requires_grad_(False)
        for layer in self.net[::2]:
            layer.weight *= self.pick([1, 3, 3, 10])
        self.net[0].weight /= self.unit

    def embed(self):
        rng = self.rng
        options = {"reduced_space": rng.random() < 0.4, "tighten": self.pick(["none", "linear", "lp", "auto", "auto"])}
        if self.solver != "ipopt":
            options["config"] = {"ReLU": self.pick(RELUS)()}
        elif rng.random() < 0.3:
            options["gray_box"] = True
        return oe.add_predictor(self.model, copy.deepcopy(self.net), self.x, **options)[0]

    def predict(self, x):
        return self.net(torch.tensor(x)).numpy()

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def box(self):
        center, radius = self.rng.normal(size=self.inputs), self.rng.choice([0, 0.1, 1, 1, 2], self.inputs)
        return self.unit * (center - radius), self.unit * (center + radius)

    def sample(self, count):
        shares = self.rng.uniform(-0.2, 1.2, (count, self.inputs)).clip(0, 1)
        x = self.lower + shares * (self.upper - self.lower)
        return x, self.predict(x)

    def function(self):
        a, b, unit = self.rng.normal(size=self.inputs), self.rng.normal(size=2), self.unit
        return self.pick(
            [
                lambda x, y: y @ b,
                lambda x, y: y @ b + x @ a / unit,
                lambda x, y: x @ a / unit,
                lambda x, y: x[..., 0] / unit,
                lambda x, y: np.abs(x / unit - a).sum(-1) + y[..., 0],
                lambda x, y: np.maximum(y[..., 0], y[..., 1] * b[0]),
            ]
        )

    def set_objective(self):
        self.objective, self.sign = self.function(), self.pick([1, -1])
        if self.rng.random() < 0.15:
            self.objective = lambda x, y: 0 * y[..., 0]
        (self.model.minimize if self.sign > 0 else self.model.maximize)(self.objective(self.x, self.y))

    def edit(self):
        kind = self.pick(["constrain", "constrain", "remove", "bounds", "objective"])
        if kind == "constrain":
            function, side = self.function(), self.pick([1, -1])
            limit = np.quantile(side * function(*self.sample(50)), self.pick([0, 0.1, 0.5])) + self.pick([-0.05, 0.01])
            handle = self.model.add_constraint(side * function(self.x, self.y) <= limit)
            self.constraints[handle] = lambda x, y: (side * function(x, y) - limit) / max(1, abs(limit))
        elif kind == "remove" and self.constraints:
            self.model.remove(self.constraints.popitem()[0])
        elif kind == "bounds":
            self.lower, self.upper = self.box()
            self.model.set_bounds(self.x, self.lower, self.upper)
        else:
            self.set_objective()

    def check(self):
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.filterwarnings(
                "ignore", ".* is saturated"
            )  # Some of these networks are; the checks below still hold.
            solution = self.model.solve(self.solver, time_limit=60)
        xs, ys = self.sample(2000)
        feasible = np.all(
            [np.ones(len(xs)), *(excess(xs, ys) <= -1e-6 for excess in self.constraints.values())], axis=0
        )
        best = (self.sign * self.objective(xs, ys))[feasible].min(initial=np.inf)
        if self.solver == "ipopt":
            assert solution.has_point or self.constraints, solution.status
        else:
            assert solution.status in (("optimal",) if feasible.any() else ("optimal", "infeasible"))
            assert self.sign * solution.bound <= best + 1e-6 * max(1, abs(best))
        if solution.has_point:
            x = solution[self.x]
            y = self.predict(x[None])[0]
            assert np.all((self.lower <= x) & (x <= self.upper))
            np.testing.assert_allclose(solution[self.y], y, rtol=1e-6, atol=1e-6)
            assert all(excess(x, y) <= 2e-6 for excess in self.constraints.values())
            assert solution.objective == pytest.approx(self.objective(x, y), rel=1e-5, abs=1e-5)
        if solution.status == "optimal":
            assert solution.objective == pytest.approx(solution.bound, rel=1.1e-4, abs=2e-6)
        return solution


class TreeCase(Case):
    """Two estimators on the same inputs, each perhaps behind a scaler."""

    def train(self):
        self.solver = self.pick(["highs", "highs", "scip"])
        self.inputs = self.pick([1, 2, 4, 9])
        self.unit = self.pick([1, 1, 1, 1e3, 1e6, 1e-3])
        points = self.rng.normal(size=(120, self.inputs)).round(self.pick([1, 9]))
        self.estimators = []
        for targets in np.sin(points @ self.rng.normal(size=(self.inputs, 2))).T:
            scaler = self.pick([None, None, preprocessing.StandardScaler(), preprocessing.MinMaxScaler()])
            self.estimators.append(make_pipeline(scaler, self.pick(ESTIMATORS)()).fit(self.unit * points, targets))

    def embed(self):
        reduced, by_solver = self.rng.random() < 0.4, self.pick([True, False, False])
        return np.concatenate(
            [embed(self.model, each, self.x, by_solver, reduced_space=reduced) for each in self.estimators]
        )

    def predict(self, x):
        return np.column_stack([estimator.predict(x) for estimator in self.estimators]).astype(float)


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *((Case, seed) for seed in [*SEEDS, *MISLEAD_PRESOLVE]),
        *((TreeCase, seed) for seed in [*SEEDS[::2], IN_MILLIONS]),
    ],
)
def test_answers_agree_with_the_model_and_with_sampling(kind, seed):
    case = kind(seed)
    for _ in range(4):
        case.check()
        case.edit()
