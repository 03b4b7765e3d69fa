"""The units of an objective, a constraint or a variable change neither Ipopt's answer nor what counts as feasible."""

import numpy as np
import pytest
import torch
from torch import nn

import optembed as oe

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FORMS = [{}, {"reduced_space": True}, {"gray_box": True}]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("factor", [1e-9, 1e-8, 1e9])
def test_a_factor_in_the_last_layer(factor, form):
    net = nn.Sequential(nn.Tanh(), nn.Linear(1, 1, bias=False)).double()
    nn.init.constant_(net[1].weight, factor)
    model = oe.Model()
    x = model.add_variables(1, -2, 2)
    model.maximize(oe.add_predictor(model, net, x, **form)[0])
    assert model.solve(starts=1)[x] == pytest.approx([2], abs=1e-5)


def optimum(activation, form, x_unit=1.0, x_origin=0.0, units=(1, 1), origins=(0, 0), rows=False):
    """The point and the constraint's dual, in the units of the plain problem."""
    torch.manual_seed(1)
    net = nn.Sequential(nn.Linear(3, 6), activation(), nn.Linear(6, 2)).double().requires_grad_(False)
    unit = np.broadcast_to(x_unit, 3).astype(float)
    net[0].weight *= 2 / torch.tensor(unit)
    net[0].bias -= net[0].weight.sum(1) * x_origin
    scales = torch.tensor(units, dtype=torch.float64)
    net[2].weight *= scales[:, None]
    net[2].bias.mul_(scales).add_(torch.tensor(origins, dtype=torch.float64))
    model = oe.Model()
    x = model.add_variables(3) if rows else model.add_variables(3, x_origin, x_origin + unit)
    if rows:
        model.add_constraint(x >= x_origin)
        model.add_constraint(x <= x_origin + unit)
    y, _ = oe.add_predictor(model, net, x, **form)
    limit = model.add_constraint(y[1] == net(torch.tensor(x_origin + unit * [0.7, 0.2, 0.6]))[1].item())
    model.minimize(y[0] + units[0] * (((x - x_origin) / unit - 0.3) ** 2).sum())
    solution = model.solve("ipopt", starts=1)
    assert solution.status == "locally_optimal"
    return np.r_[(solution[x] - x_origin) / unit, solution.dual(limit) * units[1] / units[0]]


@pytest.mark.parametrize(
    ("activation", "form"), [*((nn.Tanh, form) for form in FORMS), (nn.ReLU, {}), (nn.ReLU, {"gray_box": True})]
)
def test_the_point_and_the_dual_are_the_same_in_any_units(activation, form):
    expected = optimum(activation, form)
    assert abs(expected[3]) > 0.01
    for change in (
        {"units": (1e-9, 1e9)},
        {"units": (1e9, 1e-9)},
        {"units": (1e-9, 1e-9), "x_unit": 1e9},
        {"units": (1e9, 1e9), "x_unit": [1e-9, 1, 1e9]},
        {"units": (1e-7, 1e-7), "origins": (1, 1)},
        {"origins": (1e9, 1e8), "x_origin": 1e7},
        {"x_unit": 1e-9, "rows": True},
    ):
        assert optimum(activation, form, **change) == pytest.approx(expected, abs=1e-3), change


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_a_constraint_holds_and_an_impossible_one_is_reported(factor):
    model = oe.Model()
    x = model.add_variables(2, -2, 2)
    model.add_constraint(factor * (x**2).sum() <= factor)
    model.maximize(x.sum())
    assert model.solve()[x] == pytest.approx([0.5**0.5] * 2, abs=1e-6)
    model.add_constraint(factor * np.tanh(x[0]) >= factor * 0.9)
    assert model.solve().status == "locally_infeasible"


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_a_solve_that_is_cut_short_returns_no_point_that_misses_a_constraint(factor):
    model = oe.Model()
    x = model.add_variables(2, -2, 2, start=1.5)
    model.add_constraint(factor * (x**2).sum() <= factor)
    model.maximize(x.sum())
    assert not model.solve(options={"max_iter": 0}).has_point


@pytest.mark.parametrize("factor", [1e-12, 1e-9, 1e-4, 1, 1e9])
@pytest.mark.parametrize(
    ("low", "high"), [(-100, 100), (-1e6, 1e6), (-np.inf, np.inf), (0, 1e4), (-5, 1e3), (-1e4, 3), (0, 1e6)]
)
def test_neither_loose_bounds_nor_a_far_start_hide_a_gentle_slope(low, high, factor):
    model = oe.Model()
    x = model.add_variables(2, low, high)
    model.minimize(factor * (100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2))
    assert model.solve(starts=1)[x] == pytest.approx([1, 1], abs=1e-3)


def test_an_objective_that_starts_on_a_plateau_is_measured_again_once_it_has_left():
    model = oe.Model()
    x = model.add_variables(1, 0, 1, start=0.1)
    model.maximize(np.exp(-60 * (x - 0.9) ** 2))
    solution = model.solve()
    assert solution.status == "locally_optimal"
    assert solution[x] == pytest.approx([0.9], abs=1e-5)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_parallel_rows_each_get_their_own_dual(unit):
    target = np.linspace(-3, 3.2, 40)
    model = oe.Model()
    x, y = model.add_variables((2, 40), -9, 9)
    loose = model.add_constraint(unit * (x - y) <= 2 * unit)
    above = model.add_constraint(3 * (x - y) + 1 <= 4)
    below = model.add_constraint(2 * (y - x) <= 1)
    model.minimize(((x - target) ** 2 + y**2).sum())
    solution = model.solve()
    excess = target - target.clip(-0.5, 1)
    assert solution[x - y] == pytest.approx(target - excess, abs=1e-5)
    assert solution.dual(above) == pytest.approx(-excess.clip(0) / 3, abs=1e-5)
    assert solution.dual(below) == pytest.approx(excess.clip(None, 0) / 2, abs=1e-5)
    assert solution.dual(loose) * unit == pytest.approx(0, abs=1e-5)
