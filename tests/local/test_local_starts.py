"""With no start from the user, a batched search looks for better basins than the one in the middle of the box."""

import time

import jax.numpy as jnp
import numpy as np
import pytest
import torch
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from torch import nn

import optembed as oe

GRID = np.stack(np.meshgrid(*[np.linspace(-3, 3, 201)] * 2), -1).reshape(-1, 2)


def peaks(point, exp=np.exp):
    x, y = point[..., 0], point[..., 1]
    bumps = 3 * (1 - x) ** 2 * exp(-(x**2) - (y + 1) ** 2) - exp(-((x + 1) ** 2) - y**2) / 3
    return bumps - 10 * (x / 5 - x**3 - y**5) * exp(-(x**2) - y**2)


def slopes(point):
    return [[(peaks(point + step) - peaks(point - step)) / 2e-6 for step in 1e-6 * np.eye(2)]]


class Peaks(nn.Module):
    calls = 0

    def forward(self, x):
        Peaks.calls += 1
        return peaks(x, torch.exp)[..., None]


class Branching(Peaks):
    """It cannot be mapped over a batch."""

    def forward(self, x):
        return super().forward(x) if x.sum() < 100 else x


def on_peaks(predictor=None, **bounds):
    model = oe.Model()
    x = model.add_variables(2, -3, 3, **bounds)
    model.minimize(peaks(x) if predictor is None else oe.add_predictor(model, predictor, x, gray_box=True)[0])
    return model, x


def test_the_default_finds_what_one_start_misses_and_does_so_again():
    model, x = on_peaks()
    solution, single = model.solve(), model.solve(starts=1)
    assert solution.status == "locally_optimal"
    assert solution.objective <= peaks(GRID).min() < single.objective - 1
    assert single.stats["starts"] == 1
    assert np.array_equal(model.solve()[x], solution[x])
    assert model.solve(starts=7).stats["starts"] == 7


def test_points_along_one_flat_valley_are_not_solved_again():
    model = oe.Model()
    x = model.add_variables(4, -1, 1)
    model.minimize(np.tanh(x[0] - x[1]) ** 2 + np.tanh(x[2] + x[3]) ** 2 + 1e-3 * ((x - 0.2) ** 2).sum())
    solution = model.solve()
    assert solution.stats["samples"] > 0 and solution.stats["starts"] == 1


def test_a_users_start_is_the_only_one_unless_more_are_asked_for():
    model, _ = on_peaks(start=[-1.3, 0.2])
    assert model.solve().objective == pytest.approx(-3.0498, abs=1e-3)
    assert model.solve(starts=2).objective <= peaks(GRID).min()


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_search_is_the_same_in_any_units(unit):
    model = oe.Model()
    x = model.add_variables(2, -3 * unit, 3 * unit)
    model.minimize(peaks(x / unit) / unit)
    assert model.solve().objective * unit == pytest.approx(-6.55113, abs=1e-4)


@pytest.mark.parametrize(
    "predictor",
    [Peaks(), lambda x: peaks(x, jnp.exp)[None], oe.GrayBox(lambda x: [peaks(x)], slopes)],
    ids=["torch", "jax", "functions"],
)
def test_gray_boxes(predictor):
    assert on_peaks(predictor)[0].solve().objective <= peaks(GRID).min()


def test_a_module_is_called_on_whole_batches_where_it_can_be():
    calls = []
    for module in Peaks(), Branching():
        model, _ = on_peaks(module)
        Peaks.calls = 0
        assert model.solve().objective <= peaks(GRID).min()
        calls.append(Peaks.calls)
    assert calls[0] < 200 < calls[1]


def test_a_gray_box_may_fail_far_from_the_way_of_the_first_solve():
    def partial(x):
        if x[0] < -2.5:
            raise ValueError("outside the domain")
        return [peaks(x)]

    assert on_peaks(oe.GrayBox(partial, slopes))[0].solve().objective <= peaks(GRID).min()


def test_a_time_limit_ends_the_search_with_the_first_answer():
    def slow(x):
        time.sleep(0.1 * (abs(x).max() > 2))
        return [peaks(x)]

    model, _ = on_peaks(oe.GrayBox(slow, slopes))
    solution = model.solve(time_limit=1)
    assert solution.has_point
    assert solution.stats["seconds"] < 6


@pytest.mark.parametrize("form", [{}, {"gray_box": True}])
@pytest.mark.parametrize("activation", [nn.Tanh, nn.ReLU])
def test_each_row_of_a_batch_gets_its_own_best_point(activation, form):
    torch.manual_seed(3)
    net = nn.Sequential(nn.Linear(2, 12), activation(), nn.Linear(12, 1)).double().requires_grad_(False)
    net[0].weight *= 5
    net[0].bias *= 5
    prices = np.random.default_rng(0).normal(size=(12, 2)) / 4
    model = oe.Model()
    x = model.add_variables((12, 2), -3, 3)
    y, _ = oe.add_predictor(model, net, x, **form)
    model.minimize(y.sum() + (prices * x).sum())
    best = (net(torch.tensor(GRID)).numpy() + GRID @ prices.T).min(0)
    solution = model.solve("ipopt")
    assert (solution[y][:, 0] + (prices * solution[x]).sum(1) <= best + 1e-4).all()
    if activation is nn.Tanh:
        assert model.solve("ipopt", starts=1).objective > best.sum() + 0.1


@pytest.mark.parametrize("equality", [False, True])
def test_constraints_are_respected_and_have_duals(equality):
    def solve(radius):
        model, x = on_peaks()
        away = (x[0] - 0.2) ** 2 + (x[1] + 1.6) ** 2
        ring = model.add_constraint(away == radius if equality else away >= radius)
        solution = model.solve()
        return solution.objective, solution.dual(ring)

    angles = np.linspace(0, 2 * np.pi, 4000)
    circle = [0.2, -1.6] + 2 * np.c_[np.cos(angles), np.sin(angles)]
    allowed = circle if equality else np.r_[circle, GRID[((GRID - [0.2, -1.6]) ** 2).sum(1) >= 4]]
    objective, dual = solve(4)
    assert objective == pytest.approx(peaks(allowed[(abs(allowed) <= 3).all(1)]).min(), abs=3e-3)
    assert dual == pytest.approx((solve(4.001)[0] - objective) / 0.001, abs=1e-2)


@pytest.mark.parametrize("deviations", [0, 2])
def test_a_gaussian_process(deviations):
    points = np.random.default_rng(0).uniform(-3, 3, (100, 2))
    process = GaussianProcessRegressor(Matern(nu=2.5), alpha=1e-6, normalize_y=True, optimizer=None)
    mean, std = process.fit(points, peaks(points)).predict(GRID[::3], return_std=True)
    model = oe.Model()
    x = model.add_variables(2, -3, 3)
    y = oe.add_predictor(model, process, x)[0] - deviations * oe.add_predictor(model, process, x, method="std")[0]
    model.minimize(y)
    assert model.solve().objective <= (mean - deviations * std).min()


def test_infeasibility_is_reported_only_after_other_starts():
    model, x = on_peaks()
    model.add_constraint(peaks(x) <= -6)
    model.minimize((x**2).sum())
    assert model.solve(starts=1).status == "locally_infeasible"
    assert model.solve().status == "locally_optimal"
    model.add_constraint(peaks(x) <= -7)
    solution = model.solve()
    assert solution.status == "locally_infeasible"
    assert solution.stats["starts"] > 1


@pytest.mark.parametrize(
    ("objective", "convex"),
    [
        (lambda x: ((x - 1) ** 2).sum() + abs(x).sum(), True),
        (lambda x: x @ np.array([[2, 1, 0], [1, 2, 1], [0, 1, 2]]) @ x, True),
        (lambda x: np.log(np.exp(x).sum()) - np.log(x + 3).sum(), True),
        (lambda x: np.sqrt(((x - 5) ** 2).sum()) + (1 / (x + 3)).sum(), True),
        (lambda x: x @ np.array([[1, 2, 0], [2, 1, 0], [0, 0, 1]]) @ x, False),
        (lambda x: (x**3).sum(), False),
        (lambda x: -np.exp(-(x**2)).sum(), False),
    ],
)
def test_a_convex_model_is_not_searched(objective, convex):
    model = oe.Model()
    x = model.add_variables(3, -2, 2)
    model.add_constraint((x**2).sum() <= 9)
    model.minimize(objective(x))
    assert ("samples" not in model.solve("ipopt").stats) == convex
