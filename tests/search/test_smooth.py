"""solver="global" on nonlinear models whose optima are known, and on kernel models against their own predictions."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import optembed as oe

GRID = np.stack(np.meshgrid(*[np.linspace(-3, 3, 61)] * 2), -1).reshape(-1, 2)
POINTS = np.random.default_rng(0).uniform(-3, 3, (60, 2))
TARGETS = np.sin(POINTS).sum(1) + POINTS.prod(1) / 9


def pooling(model):
    """Haverly's first problem."""
    a, b, pool_x, pool_y, c_x, c_y = model.add_variables(6, 0, 300)
    sulphur = model.add_variables(1, 1, 3)[0]
    model.add_constraint(a + b == pool_x + pool_y)
    model.add_constraint(3 * a + b == sulphur * (pool_x + pool_y))
    for pool, c, demand, limit in (pool_x, c_x, 100, 2.5), (pool_y, c_y, 200, 1.5):
        model.add_constraint(pool + c <= demand)
        model.add_constraint(sulphur * pool + 2 * c <= limit * (pool + c))
    return 6 * a + 16 * b + 10 * (c_x + c_y) - 9 * (pool_x + c_x) - 15 * (pool_y + c_y), -400


def pressure_vessel(model):
    shell, head = model.add_variables(2, 1, 99, integer=True) * 0.0625
    radius, length = model.add_variables(2, 10, 200)
    model.add_constraint(shell >= 0.0193 * radius)
    model.add_constraint(head >= 0.00954 * radius)
    model.add_constraint(np.pi * radius**2 * (length + 4 / 3 * radius) >= 1296000)
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius)
    return cost, 6059.714


def entropy_up_to_its_edge(model):
    x = model.add_variables(2, 0, 1)
    model.add_constraint(x.sum() == 1)
    p = np.linspace(1e-9, 0.5, 100001)
    least = (2 * p * np.log(p) + 2 * (1 - p) * np.log(1 - p) + 6 * p * (1 - p)).min()
    return (2 * x * np.log(x)).sum() + 6 * x[0] * x[1], least


def a_pole_on_a_bound(model):
    x = model.add_variables(1, 0, 2)[0]
    return 1 / x + x * x + np.sin(x) ** 2 + np.cos(x) ** 2, 1 + 1.5 * 2 ** (1 / 3)


def convex_in_many_variables(model):
    A = np.random.default_rng(0).normal(size=(30, 20))
    x = model.add_variables(20, -0.3, 0.3)
    return ((A @ x - 1) ** 2).sum(), 2 * lsq_linear(A, np.ones(30), (-0.3, 0.3)).cost


@pytest.mark.parametrize(
    "problem", [pooling, pressure_vessel, entropy_up_to_its_edge, a_pole_on_a_bound, convex_in_many_variables]
)
def test_a_known_optimum(problem):
    model = oe.Model()
    objective, least = problem(model)
    model.minimize(objective)
    solution = model.solve("global", options={"mip_max_nodes": 5000})
    assert (solution.status, solution.stats["proved_by"]) == ("optimal", "search")
    assert solution.objective == pytest.approx(least, rel=1e-4)
    assert solution.bound <= least + 1e-6 * abs(least)


def test_infeasibility_is_proved():
    model = oe.Model()
    x = model.add_variables(2, -2, 2)
    model.add_constraint((x**2).sum() == 1)
    model.add_constraint(x[0] * x[1] >= 0.51)
    assert model.solve("global").status == "infeasible"


@pytest.mark.parametrize("use", [np.sin, np.negative])
def test_an_unbounded_variable_is_named(use):
    model = oe.Model()
    x, flow = model.add_variables(1, -1, 1), model.add_variables(2, 0, [1, np.inf], name="flow")
    model.minimize(np.sin(3 * x).sum() + use(flow).sum())
    with pytest.raises(oe.ModelError, match=r"flow\[1\] has no upper bound"):
        model.solve("global", time_limit=20)


@pytest.mark.parametrize(
    ("kernel", "deviations"),
    [(kernels.RBF(1.5), 0), (kernels.Matern(2, nu=2.5), -2), (kernels.Matern(2, nu=0.5), 2)],
    ids=["rbf", "matern", "rough"],
)
def test_a_process_with_almost_no_noise(kernel, deviations):
    process = GaussianProcessRegressor(kernel, alpha=1e-8, optimizer=None).fit(POINTS, TARGETS)
    model = oe.Model()
    x = model.add_variables(2, -3, 3)
    mean, std = (oe.add_predictor(model, process, x, **method)[0] for method in ({}, {"method": "std"}))
    model.minimize(mean + deviations * std)
    least = (np.array([1, deviations]) @ process.predict(GRID, return_std=True)).min()
    solution, early = (model.solve("global", options={"mip_max_nodes": nodes}) for nodes in (5000, 10))
    assert solution.status == "optimal"
    assert solution.objective <= least + 1e-4 * abs(least)
    assert early.status == "iteration_limit"
    assert early.bound <= solution.objective <= early.objective + 1e-3


def test_a_support_vector_machine_in_a_pipeline():
    machine = make_pipeline(StandardScaler(), SVR(C=1000, gamma=1, epsilon=0.01)).fit(POINTS, TARGETS)
    model = oe.Model()
    x = model.add_variables(2, -3, 3)
    model.maximize(oe.add_predictor(model, machine, x)[0])
    solution = model.solve("global", options={"mip_max_nodes": 2000})
    assert solution.status == "optimal"
    assert solution.bound >= machine.predict(GRID).max()
    assert solution.objective == pytest.approx(machine.predict([solution[x]])[0])


def test_many_inputs_that_barely_move_leave_the_others_to_be_split():
    rng = np.random.default_rng(0)
    sizes = [(12, 64), (12, 12), (1, 12)]
    first, second, last = (oe.Affine(rng.normal(size=size) / 2, rng.normal(size=size[0]) / 2) for size in sizes)
    net = oe.Pipeline([first, oe.Tanh(), second, oe.Tanh(), last])
    upper = np.where(np.arange(64) % 16 == 3, 2, 1e-3)
    model = oe.Model()
    x = model.add_variables(64, 0, upper)
    model.maximize(oe.add_predictor(model, net, x)[0])
    solution = model.solve("global", time_limit=60)
    assert solution.status == "optimal" and solution.stats["nodes"] < 3000
    assert solution.objective == pytest.approx(net(solution[x])[0])
    assert solution.bound >= net(rng.uniform(0, upper, (20000, 64))).max()
