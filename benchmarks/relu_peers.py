"""The peers on the ReLU instances. Each returns the best objective that it found, and whether it proved it."""

import importlib.metadata

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from omlt import OmltBlock
from omlt.neuralnet import NetworkDefinition, ReluBigMFormulation
from omlt.neuralnet.layer import DenseLayer, InputLayer
from pyomo.contrib.appsi.solvers import Highs
from pyscipopt_ml import add_predictor_constr
from relu_problems import Instance


def require_one_highs_release() -> None:
    ours, theirs = (importlib.metadata.version(name) for name in ("highsbox", "highspy"))
    if ours != theirs:
        raise SystemExit(f"We run HiGHS {ours} and OMLT would run {theirs}; install highspy=={ours}.")


def with_omlt(instance: Instance, time_limit: float) -> tuple[float | None, bool]:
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
    model = pyo.ConcreteModel()
    model.net = OmltBlock()
    model.net.build_formulation(ReluBigMFormulation(network))
    objective = sum(weight * model.net.outputs[k] for k, weight in enumerate(instance.weights) if weight)
    model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = time_limit, 1e-4, False
    results = solver.solve(model)
    return results.best_feasible_objective, results.termination_condition.name == "optimal"


def with_pyscipopt_ml(instance: Instance, time_limit: float) -> tuple[float | None, bool]:
    model = pyscipopt.Model()
    model.hideOutput()
    x = np.array([[model.addVar(lb=low, ub=high) for low, high in zip(instance.lower, instance.upper)]])
    y = np.array([[model.addVar(lb=None) for _ in instance.weights]])
    add_predictor_constr(model, instance.net, x, y, formulation="bigm")
    model.setObjective(pyscipopt.quicksum(instance.weights * y[0]), "maximize")
    model.setParams({"limits/time": time_limit, "limits/gap": 1e-4})
    model.optimize()
    return model.getObjVal() if model.getNSols() else None, model.getStatus() in ("optimal", "gaplimit")
