"""Adding a large ReLU network in full space, beside gurobi-machinelearning."""

from collections.abc import Iterator

import gurobipy
import numpy as np
import torch
from gurobi_ml import add_predictor_constr
from harness import Row, timed
from relu_problems import relu_net

import optembed as oe


def run(quick: bool) -> Iterator[Row]:
    width = 32 if quick else 512
    torch.manual_seed(0)
    net = relu_net(784, *[width] * 5, 10)
    environment = gurobipy.Env(params={"OutputFlag": 0})

    def ours() -> int:
        model = oe.Model()
        _, formulation = oe.add_predictor(model, net, model.add_variables(784, 0, 1))
        return sum(variables.size for variables in formulation.variables)

    def theirs() -> int:
        model = gurobipy.Model(env=environment)
        add_predictor_constr(model, net, model.addMVar(784, lb=np.zeros(784), ub=1))
        model.update()
        return model.NumVars - 784

    (our_seconds, our_size), (their_seconds, their_size) = (timed(add, 1 if quick else 7) for add in (ours, theirs))
    note = f"{our_size} and {their_size} new variables"
    yield Row(
        f"Adding 784-{width}x5-10 (ReLU) in full space", our_seconds, "gurobi-machinelearning", their_seconds, note
    )
