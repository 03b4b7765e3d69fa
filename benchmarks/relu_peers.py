"""The peers and their hosts on the ReLU instances. A solve returns its best objective, and whether that is proved."""

import contextlib
import importlib.metadata
import io
import logging
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from omlt import OmltBlock
from omlt.neuralnet import NetworkDefinition, ReluBigMFormulation
from omlt.neuralnet.layer import DenseLayer, InputLayer
from pyomo.contrib.appsi.solvers import Highs
from pyscipopt_ml import add_predictor_constr
from relu_problems import Instance

# OMLT starts every input at 0, and Pyomo warns of each that has other bounds.
logging.getLogger("pyomo.core").setLevel(logging.ERROR)


def require_one_highs_release() -> None:
    ours, theirs = (importlib.metadata.version(name) for name in ("highsbox", "highspy"))
    if ours != theirs:
        raise SystemExit(f"We run HiGHS {ours} and OMLT would run {theirs}; install highspy=={ours}.")


def add_with_omlt(model: pyo.ConcreteModel, instance: Instance) -> pyo.Var:
    """The network goes to OMLT as its own definition, which spares it the ONNX file."""
    network = NetworkDefinition(scaled_input_bounds=dict(enumerate(zip(instance.lower, instance.upper))))
    previous = InputLayer([len(instance.lower)])
    network.add_layer(previous)
    for linear in instance.net[::2]:
        weights, bias = (part.detach().double().numpy() for part in (linear.weight, linear.bias))
        activation = "linear" if linear is instance.net[-1] else "relu"
        layer = DenseLayer([linear.in_features], [linear.out_features], weights.T, bias, activation=activation)
        network.add_layer(layer)
        network.add_edge(previous, layer)
        previous = layer
    model.net = OmltBlock()
    model.net.build_formulation(ReluBigMFormulation(network))
    return model.net.outputs


def solve_in_pyomo(add: Callable, instance: Instance, time_limit: float) -> tuple[float | None, bool]:
    model = pyo.ConcreteModel()
    y = add(model, instance)
    objective = sum(weight * y[k] for k, weight in enumerate(instance.weights) if weight)
    model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = time_limit, 1e-4, False
    results = solver.solve(model)
    return results.best_feasible_objective, results.termination_condition.name == "optimal"


def add_with_pyscipopt_ml(model: pyscipopt.Model, instance: Instance, x: list) -> np.ndarray:
    with contextlib.redirect_stdout(io.StringIO()):
        return add_predictor_constr(model, instance.net, x, formulation="bigm").output.ravel()


def solve_in_scip(add: Callable, instance: Instance, time_limit: float) -> tuple[float | None, bool]:
    model = pyscipopt.Model()
    model.hideOutput()
    y = add(model, instance, [model.addVar(lb=low, ub=high) for low, high in zip(instance.lower, instance.upper)])
    model.setObjective(pyscipopt.quicksum(weight * y[k] for k, weight in enumerate(instance.weights)), "maximize")
    model.setParams({"limits/time": time_limit, "limits/gap": 1e-4})
    model.optimize()
    return model.getObjVal() if model.getNSols() else None, model.getStatus() in ("optimal", "gaplimit")
