"""What holds for the search on every model: harmless changes change nothing, and threads and options are honoured."""

import itertools

import numpy as np
import pytest
import torch
from sklearn.ensemble import GradientBoostingRegressor
from torch import nn

import optembed as oe
from optembed._predictors.graph import builtin


def network(*widths):
    torch.manual_seed(0)
    layers = [layer for a, b in itertools.pairwise(widths) for layer in (nn.Linear(a, b), nn.ReLU())]
    return nn.Sequential(*layers[:-1]).double()


def maximum(net, **options):
    model = oe.Model()
    x = model.add_variables(net[0].in_features, -2, 2)
    y = oe.add_predictor(model, net, x, **options)[0][0]
    model.maximize(y)
    return model, x, y


@pytest.mark.parametrize("inputs", [4, 9, 60])
def test_harmless_changes_leave_the_proof_to_the_search(inputs):
    net = network(inputs, 12, 12, 1)
    plain = maximum(net)[0].solve()
    with_binary = maximum(net)[0]
    with_binary.add_variables(5, binary=True)
    with_knapsack = maximum(net)[0]
    with_knapsack.add_constraint(with_knapsack.add_variables(8, binary=True) @ np.arange(3, 11) >= 17.5)
    with_option = maximum(net)[0].solve(options={"random_seed": 1, "presolve": "off"})
    for changed in (with_binary.solve(), with_knapsack.solve(), with_option):
        assert changed.stats["proved_by"] == plain.stats["proved_by"] == "search"
        assert changed.objective == pytest.approx(plain.objective, rel=2e-4)
        assert changed.stats["nodes"] <= 2 * plain.stats["nodes"] + 20


@pytest.mark.parametrize("extra", ["integers", "one-hot", "budget", "trees"])
def test_decisions_around_a_network_agree_with_the_solver(extra):
    net = network(6, 10, 10, 1)
    X = np.random.default_rng(0).uniform(-2, 2, (300, 6))
    trees = GradientBoostingRegressor(n_estimators=8, random_state=0).fit(X, np.cos(X).sum(axis=1) / 10)

    def solve(**options):
        model, x, y = maximum(net, **options)
        if extra == "integers":
            model.add_constraint(x[:3] == 0.3 * model.add_variables(3, -6, 6, integer=True))
        elif extra == "one-hot":
            level = model.add_variables(4, binary=True)
            model.add_constraint(level.sum() == 1)
            model.add_constraint(x[0] == level @ [-1.5, -0.3, 0.6, 1.1])
        elif extra == "budget":
            model.add_constraint(abs(x).sum() <= 3)
        else:
            model.maximize(y + oe.add_predictor(model, trees, x)[0][0])
        return model.solve(gap=1e-7)

    ours, solvers = solve(), solve(config={oe.ReLU: oe.ReLUBigM()}, tighten="interval")
    assert (ours.stats["proved_by"], solvers.stats["proved_by"]) == ("search", "highs")
    assert ours.objective == pytest.approx(solvers.objective, abs=1e-5)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_number_of_threads_always_gives_the_same_answer(threads):
    model, x, _ = maximum(network(10, 20, 20, 1))
    first, second = model.solve(threads=threads), model.solve(threads=threads)
    assert first.status == "optimal"
    assert first.stats["nodes"] == second.stats["nodes"] > 10
    assert np.array_equal(first[x], second[x])


def test_a_limit_on_nodes_is_honoured():
    solution = maximum(network(20, 50, 50, 1))[0].solve(options={"mip_max_nodes": 30})
    assert solution.status == "iteration_limit"
    assert solution.stats["nodes"] <= 30
    assert solution.stats["proved_by"] is None
    assert solution.objective < solution.bound < np.inf


@pytest.mark.parametrize("kind", ["trees", "network"])
def test_a_distance_to_one_predictors_inputs_is_not_taken_for_rows(kind):
    X = np.random.default_rng(0).uniform(-2, 2, (300, 80))
    trees = GradientBoostingRegressor(n_estimators=5, random_state=0).fit(X, X[:, 0] + X[:, 1])
    model, x, y = maximum(network(80, 8, 8, 1))
    if kind == "trees":
        model = oe.Model()
        x = model.add_variables(80, -2, 2)
        y = oe.add_predictor(model, trees, x)[0][0]
    model.maximize(y - 0.01 * (x**2).sum())
    assert "blocks" not in model.solve("global", options={"mip_max_nodes": 5}).stats


@pytest.mark.parametrize(
    ("hidden", "rows", "relu"), [*itertools.product([(), (6,)], [1, 40], [oe.ReLU]), ((6,), 1, oe.ReLUBigM)]
)
def test_a_class_leads_by_enough_to_survive_float32(hidden, rows, relu):
    net = network(2, *hidden, 3)
    starts = np.random.default_rng(0).uniform(-3, 3, (rows, 2))
    sample = net(torch.tensor(np.random.default_rng(1).uniform(-9, 9, (999, 2)))).argmax(1).numpy()
    first = net(torch.tensor(starts[0])).argmax().item()
    wanted = np.bincount(sample[sample != first]).argmax()
    model = oe.Model()
    x = model.add_variables((rows, 2), -9, 9)
    scores, _ = oe.add_predictor(model, net, x, config={"ReLU": relu()})
    won = oe.add_predictor(model, builtin("ArgMax", False), scores)[0][:, wanted]
    model.add_constraint(won.sum() >= rows - rows // 4)
    model.minimize(abs(x - starts).sum())
    solution = model.solve(gap=1e-3)
    assert solution.status == "optimal"
    found = net(torch.tensor(solution[x])).detach().numpy()[solution[won] == 1]
    assert (found[:, wanted] - np.delete(found, wanted, axis=1).max(axis=1)).min() > 1e-7


def test_several_choices_take_far_fewer_nodes_than_an_enumeration():
    torch.manual_seed(0)
    net = nn.Sequential(nn.Linear(32, 12), nn.Tanh(), nn.Linear(12, 1)).double()
    net[0].weight.data *= 10
    model = oe.Model()
    chosen = model.add_variables((4, 8), binary=True)
    model.add_constraint(chosen.sum(axis=1) == 1)
    model.maximize(oe.add_predictor(model, net, chosen.reshape(-1))[0][0])
    solution = model.solve("global", threads=1)
    codes = np.eye(8)[list(itertools.product(range(8), repeat=4))].reshape(-1, 32)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(net(torch.tensor(codes)).max().item(), rel=1e-4)
    assert solution.stats["nodes"] < len(codes) / 10
