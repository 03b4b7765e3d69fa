"""Rows that share a budget are solved by pricing the constraints that tie them."""

import time

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.special import expit
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

import optembed as oe
from coupled_models import ROWS, TIES, coupled, fitted, network

PEOPLE = np.random.default_rng(0).random((60, 2))
TREES = fitted(3)[0]
GRID = np.linspace(0, 1, 201)
# An S-shaped response to the offer, which sets in later for some people than for others.
CURVE = oe.Pipeline([oe.Affine([[9.0, -7.0, -2.0]], [-1.0]), oe.Sigmoid()])
# Each kind of row meets half the kinds of tie.
CASES = [(rows, tie) for i, rows in enumerate(ROWS) for j, tie in enumerate(TIES) if (i + j) % 2]


def curve(table):
    return expit(table @ [9, -7, -2] - 1)


def offers(predictor, x=None, model=None, people=PEOPLE):
    model = model or oe.Model()
    x = model.add_variables((len(people), 1), 0, 1) if x is None else x
    y, _ = oe.add_predictor(model, predictor, np.hstack([x, people]))
    return model, x, y


def mixed_grid(predict, budget):
    """The most that mixtures of tabulated offers give. It is within one row's gain of the optimum."""
    gains = np.array([predict(np.column_stack([GRID, np.tile(row, (len(GRID), 1))])) for row in PEOPLE])
    each = np.kron(np.eye(len(PEOPLE)), np.ones(len(GRID)))
    return linprog(-gains.ravel(), [np.tile(GRID, len(PEOPLE))], [budget], each, np.ones(len(PEOPLE)))


@pytest.mark.parametrize(("seed", "rows", "tie"), [(seed, *case) for seed, case in enumerate(CASES)])
def test_the_answer_is_the_whole_programs(seed, rows, tie):
    priced, whole = coupled(seed, rows, tie).solve(), coupled(seed, rows, tie, tighten="lp").solve()
    assert priced.stats["blocks"] >= 5 and "blocks" not in whole.stats
    assert priced.status == whole.status and (priced.status == "unbounded") == (tie == "unbounded")
    if whole.status == "optimal":
        assert priced.objective == pytest.approx(whole.objective, rel=2e-4, abs=1e-6)
        assert priced.bound >= whole.objective - 1e-6


def in_one_call(model):
    _, x, y = offers(TREES, model=model)
    model.add_constraint(x.sum() <= 9)
    return y.sum()


def in_a_loop(model):
    xs = [model.add_variables(1, 0, 1) for _ in PEOPLE]
    model.add_constraint(sum(xs) <= 9)
    return sum(oe.add_predictor(model, TREES, np.concatenate([x, row]))[0].sum() for x, row in zip(xs, PEOPLE))


def bounded_by_constraints(model):
    table = model.add_variables((len(PEOPLE), 3))
    model.add_constraint(table[:, 1:] == PEOPLE)
    model.add_constraint(table[:, 0] >= 0)
    model.add_constraint(2 * table[:, 0] <= 2)
    model.add_constraint(table[:, 0].mean() <= 9 / len(PEOPLE))
    return oe.add_predictor(model, TREES, table)[0].sum()


def with_a_slack(model):
    _, x, y = offers(TREES, model=model)
    model.add_constraint(x.sum() + model.add_variables(1, 0) == 9)
    return y.sum()


def through_a_constraint(model):
    least = model.add_variables(1)
    model.add_constraint(in_one_call(model) >= least)
    return least.sum()


def with_a_steep_penalty(model):
    _, x, y = offers(TREES, model=model)
    return y.sum() - 1000 * np.maximum(x.sum() - 9, 0)


def maximize(build):
    model = oe.Model()
    model.maximize(build(model))
    return model.solve(gap=1e-3, time_limit=60)


@pytest.mark.parametrize(
    "build", [in_a_loop, bounded_by_constraints, with_a_slack, through_a_constraint, with_a_steep_penalty]
)
def test_the_rows_are_found_however_the_model_is_written(build):
    solution = maximize(build)
    assert solution.status == "optimal" and solution.stats["blocks"] >= len(PEOPLE)
    assert solution.objective == pytest.approx(maximize(in_one_call).objective, rel=1e-3)


def test_the_budget_alone_may_bound_the_offers():
    model = oe.Model()
    _, x, y = offers(network(np.random.default_rng(1), 3), model.add_variables((len(PEOPLE), 1), 0), model)
    model.add_constraint(x.sum() <= 2)
    model.maximize(y.sum())
    solution = model.solve()
    assert solution.status == "optimal" and solution.stats["blocks"] == len(PEOPLE)


def test_a_frame_with_a_tie_on_the_outputs_alone():
    frame = pd.DataFrame(np.random.default_rng(0).random((200, 3)), columns=["offer", "age", "income"])
    process = GaussianProcessRegressor(RBF(0.6), alpha=1e-2, optimizer=None).fit(frame[:25], curve(frame[:25]))
    model = oe.Model()
    x = model.add_variables(40, 0, 1)
    y, _ = oe.add_predictor(model, process, frame[:40].assign(offer=x))
    model.add_constraint(y.mean() >= 0.4)
    model.minimize(x.sum())
    solution = model.solve("global", gap=1e-2)
    assert solution.status == "optimal" and solution.stats["blocks"] == 40
    assert process.predict(frame[:40].assign(offer=solution[x])).mean() >= 0.4 - 1e-6


@pytest.mark.parametrize(("solver", "status"), [("auto", "locally_optimal"), ("global", "optimal")])
def test_smooth_rows_and_the_price_of_their_budget(solver, status):
    model, x, y = offers(CURVE)
    model.add_constraint(x.sum() <= 9, name="budget")
    model.maximize(y.sum())
    solution, mixed = model.solve(solver), mixed_grid(curve, 9)
    assert solution.status == status and solution.objective == pytest.approx(-mixed.fun, rel=2e-3)
    assert solution.objective == pytest.approx(curve(np.hstack([solution[x], PEOPLE])).sum())
    assert solution.stats["price_budget"] == pytest.approx(-mixed.ineqlin.marginals[0], rel=0.03)


def test_the_number_of_rows_that_get_an_offer_is_settled_in_a_few_nodes():
    # Rows this much alike take each other's place, so that to branch on them one by one takes thousands of nodes.
    model, x, y = offers(CURVE, people=0.5 + 0.01 * PEOPLE)
    model.add_constraint(x.sum() <= 9.5)
    model.maximize(y.sum())
    solution = model.solve("global", time_limit=60)
    assert solution.status == "optimal" and solution.stats["nodes"] < 30


def test_a_label_for_each_row_is_chosen_exactly():
    levels = np.linspace(0, 1, 15) ** 2
    model = oe.Model()
    choice = model.add_choice(list(range(15)), shape=len(PEOPLE))
    _, x, y = offers(CURVE, (choice.one_hot @ levels).reshape(-1, 1), model)
    model.add_constraint(x.sum() <= 9)
    model.maximize(y.sum())
    solution = model.solve()
    gains = np.array([curve(np.column_stack([levels, np.tile(row, (15, 1))])) for row in PEOPLE])
    each = np.kron(np.eye(len(PEOPLE)), np.ones(15))
    best = linprog(-gains.ravel(), [np.tile(levels, len(PEOPLE))], [9], each, np.ones(len(PEOPLE)), integrality=1)
    assert solution.status == "optimal" and solution.objective == pytest.approx(-best.fun, rel=2e-4)


def test_each_group_has_a_price_in_the_users_sense():
    model, x, y = offers(CURVE)
    model.add_constraint(x.sum() <= 9, name="budget")
    model.add_constraint(x.reshape(3, 20).sum(axis=1) >= [0, 0, 6], name="share")
    model.minimize(-y.sum())
    stats = model.solve("global", gap=1e-2).stats
    assert stats["price_budget"] < 0 < stats["price_share[2]"] and stats["price_share[0]"] == 0


def test_threads_do_not_change_the_answer():
    def solve(threads):
        model = oe.Model()
        _, x, y = offers(network(np.random.default_rng(0), 6), model.add_variables((40, 4), 0, 1), model, PEOPLE[:40])
        model.add_constraint(x.sum(axis=0) <= 8)
        model.maximize(y.sum())
        solution = model.solve(gap=3e-3, threads=threads)
        return solution.objective, solution.bound, solution.stats["nodes"]

    assert solve(1) == solve(2)


def test_many_rows_stop_in_time_with_a_point_and_show_progress(capsys):
    people = np.random.default_rng(0).random((20000, 2))
    model, x, y = offers(network(np.random.default_rng(0), 3, oe.Tanh), people=people)
    model.add_constraint(x.sum() <= 3000)
    model.maximize(y.sum())
    began = time.monotonic()
    solution = model.solve("global", gap=0, time_limit=2, verbose=True)
    assert solution.status == "time_limit" and time.monotonic() - began < 6
    assert solution[x].sum() <= 3000.001 and solution.bound >= solution.objective
    assert "20000 blocks" in capsys.readouterr().out


@pytest.mark.parametrize("solver", ["highs", "scip", "global"])
def test_rounding_gives_a_point_where_there_is_no_time(solver):
    model = oe.Model()
    x = model.add_variables(12, binary=True)
    y, _ = oe.add_predictor(model, network(np.random.default_rng(0), 12), x)
    model.add_constraint(x.sum() == 5)
    model.maximize(y.sum())
    solution = model.solve(solver, time_limit=0)
    assert solution.status == "time_limit" and solution[x].sum() == 5


@pytest.mark.parametrize("solver", ["auto", "global"])
@pytest.mark.parametrize("start", [None, [0.9, 0.1, 0.1]])
def test_the_start_or_a_corner_is_the_point_where_there_is_no_time(solver, start):
    model = oe.Model()
    x = model.add_variables(3, 0, 1, start=start)
    y, _ = oe.add_predictor(model, CURVE, x)
    model.add_constraint(y >= 0.99 if start else y**2 + x.sum() >= 3)
    model.minimize(x.sum())
    solution = model.solve(solver, time_limit=0)
    assert solution.status == "time_limit" and solution[x] == pytest.approx(start or [1, 1, 1])
