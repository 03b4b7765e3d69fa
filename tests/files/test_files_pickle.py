import copy
import gc
import pickle

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.tree import DecisionTreeRegressor

import optembed as oe
from file_models import Square, embedded, network


def repickled(thing):
    result = pickle.loads(pickle.dumps(thing))
    gc.collect()
    return result


both_ways = pytest.mark.parametrize("clone", [repickled, copy.deepcopy])


def torch_network():
    torch.manual_seed(0)
    return torch.nn.Sequential(torch.nn.Linear(3, 5), torch.nn.Tanh(), torch.nn.Linear(5, 2))


@both_ways
@pytest.mark.parametrize("reduced_space", [False, True])
def test_parts_belong_to_the_model_that_they_came_with(clone, reduced_space):
    original = embedded(reduced_space=reduced_space)
    before = original[0].solve()
    model, x, y, budget, formulation = clone(original)
    model.add_constraint(y[0] >= -100)
    solution = model.solve()
    assert solution.objective == pytest.approx(before.objective)
    assert formulation.error(solution) < 1e-9
    assert [len(layer.variables) for layer in clone(formulation.layers)] == [
        len(f.variables) for f in formulation.layers
    ]
    np.testing.assert_allclose(before[y], solution[original[2]], atol=1e-7)
    model.remove(budget)
    model.maximize(x.sum())
    assert model.solve().objective == pytest.approx(3)
    assert original[0].solve().objective == before.objective


def test_an_output_shares_its_weights_with_the_model():
    model, _, y, _, formulation = embedded(network((3, 100, 100, 2)), reduced_space=True)
    assert len(pickle.dumps((model, y, y[0] ** 2, formulation))) < 1.05 * len(pickle.dumps(model))


@both_ways
def test_parts_work_alone_with_a_solution(clone):
    model, x, y, budget, formulation = embedded(network(activation=oe.Tanh))
    expected = model.solve()
    solution = clone(expected)
    assert (solution.status, solution.objective, solution.stats) == (
        expected.status,
        expected.objective,
        expected.stats,
    )
    for e in (x, y, np.exp(x[::2]) * y):
        np.testing.assert_array_equal(solution[clone(e)], expected[e])
    np.testing.assert_array_equal(solution["x"], expected[x])
    assert solution.dual(clone(budget)) == expected.dual(budget)
    assert clone(formulation).error(solution) == formulation.error(expected)
    model.add_constraint(x[0] >= 2)
    assert not clone(model.solve()).has_point


@both_ways
def test_a_predictor_keeps_its_class_and_the_frameworks_prediction(clone):
    assert type(clone(oe.ReLUBigM(5))) is oe.ReLUBigM
    predictor = clone(oe.as_predictor(torch_network()))
    point = np.array([0.1, 0.2, 0.3])
    expected = torch_network().double()(torch.tensor(point)).detach().numpy()
    np.testing.assert_allclose([predictor(point), predictor._original(point)], [expected, expected])


def test_a_snapshot_that_does_not_pickle_stays_behind():
    module = torch_network()
    predictor = oe.as_predictor(module)
    predictor._original = (value for value in [])
    np.testing.assert_array_equal(repickled(predictor)(np.ones(3)), predictor(np.ones(3)))


@both_ways
def test_python_predictors_come_along(clone):
    square = Square()
    original = embedded(oe.Pipeline([network(activation=oe.Tanh), square]))
    for model, formulation in (clone((original[0], original[4])), clone((square.y, original[0], original[4]))[1:]):
        solution = model.solve()
        assert solution.objective == pytest.approx(original[0].solve().objective)
        assert formulation.error(solution) < 1e-6
    assert clone(oe.Pipeline([oe.ReLU(), Square()]))([-1, 1]).tolist() == [4, 9]


@both_ways
@pytest.mark.parametrize("reduced_space", [False, True])
def test_a_gray_box_pickles_with_its_module(clone, reduced_space):
    module = torch_network()
    original = embedded(module, gray_box=True, reduced_space=reduced_space)
    expected = original[0].solve()
    model, y, formulation, twin = clone((original[0], original[2], original[4], module))
    solution = model.solve()
    assert solution.objective == pytest.approx(expected.objective)
    np.testing.assert_allclose(clone(solution)[y], expected[original[2]], atol=1e-7)
    assert formulation.error(solution) < 1e-6
    twin[2].bias.data[0] += 1
    assert model.solve().objective == pytest.approx(expected.objective + 1)


def test_a_gray_box_of_lambdas_does_not_pickle_but_its_solution_does():
    model = embedded(oe.GrayBox(np.sin, lambda x: np.diag(np.cos(x))))[0]
    with pytest.raises((pickle.PicklingError, AttributeError), match="lambda"):
        pickle.dumps(model)
    assert repickled(model.solve()).objective == copy.deepcopy(model).solve().objective


def test_an_estimator_on_a_frame():
    frame = pd.DataFrame({"a": [0.0, 1, 2, 3], "b": [1.0, 0, 1, 0]})
    tree = repickled(oe.as_predictor(DecisionTreeRegressor().fit(frame, [1, 5, 2, 3])))
    model = oe.Model()
    x = model.add_variables(1, lb=0, ub=3)
    y, formulation = oe.add_predictor(model, tree, pd.DataFrame({"a": [x[0]], "b": [0.0]}, index=["row"]))
    model, y, formulation = repickled((model, y, formulation))
    model.maximize(y.loc["row"])
    solution = model.solve()
    assert (solution.objective, formulation.error(solution)) == (5, 0)
