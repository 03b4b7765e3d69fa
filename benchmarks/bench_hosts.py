"""From a trained network to a proved optimum inside the user's own host and solver, and the time to add a large one."""

import contextlib
import functools
import io
import itertools
import logging
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import torch
from harness import Row, agree, geometric_mean, reference_data, timed
from omlt import OmltBlock
from omlt.neuralnet import NetworkDefinition, ReluBigMFormulation
from omlt.neuralnet.layer import DenseLayer, InputLayer
from pyscipopt_ml import add_predictor_constr

import optembed as oe

GAP = 1e-4
RADIUS = 0.05


def sequential(layers):
    modules = []
    for weight, bias in layers:
        linear = torch.nn.Linear(*weight.shape[::-1], dtype=torch.float64)
        linear.load_state_dict({"weight": torch.tensor(weight), "bias": torch.tensor(bias)})
        modules += [linear, torch.nn.ReLU()]
    return torch.nn.Sequential(*modules[:-1])


def pyomo_with_optembed(net, lower, upper, **options):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(lower)), bounds=lambda _, i: (lower[i], upper[i]))
    return model, oe.add_predictor(model, net, model.x, **options)[0]


def pyomo_with_omlt(net, lower, upper):
    """The network goes to OMLT as its own definition, which spares it the ONNX file."""
    definition = NetworkDefinition(scaled_input_bounds=dict(enumerate(zip(lower.tolist(), upper.tolist()))))
    before = InputLayer([len(lower)])
    definition.add_layer(before)
    for linear in net[::2]:
        weight, bias = linear.weight.detach().numpy(), linear.bias.detach().numpy()
        activation = "linear" if linear is net[-1] else "relu"
        layer = DenseLayer([weight.shape[1]], [len(bias)], weight.T, bias, activation=activation)
        definition.add_layer(layer)
        definition.add_edge(before, layer)
        before = layer
    model = pyo.ConcreteModel()
    model.net = OmltBlock()
    model.net.build_formulation(ReluBigMFormulation(definition))
    return model, model.net.outputs


def solve_in_pyomo(add, time_limit, net, lower, upper, true, target):
    model, y = add(net, lower, upper)
    model.margin = pyo.Objective(expr=y[target] - y[true], sense=pyo.maximize)
    options = {"mip_rel_gap": GAP, "time_limit": time_limit, "threads": 1}
    results = pyo.SolverFactory("highs").solve(model, options=options)
    return pyo.value(model.margin) if pyo.check_optimal_termination(results) else None


def scip_with_optembed(model, net, x):
    return oe.add_predictor(model, net, x)[0]


def scip_with_peer(formulation):
    def add(model, net, x):
        with contextlib.redirect_stdout(io.StringIO()):
            return add_predictor_constr(model, net, x, formulation=formulation).output.ravel()

    return add


def solve_in_scip(add, time_limit, net, lower, upper, true, target):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "limits/time": time_limit})
    y = add(model, net, [model.addVar(lb=low, ub=high) for low, high in zip(lower, upper)])
    model.setObjective(y[target] - y[true], "maximize")
    model.optimize()
    return model.getObjVal() if model.getStatus() in ("optimal", "gaplimit") else None


def random_layers(sizes):
    rng = np.random.default_rng(0)
    return [(rng.normal(size=(n, m)) / np.sqrt(m), rng.normal(size=n) / 10) for m, n in itertools.pairwise(sizes)]


def small_case():
    return sequential(random_layers([5, 8, 8, 2])), -np.ones(5), np.ones(5), 0, 1


def mnist_cases(instances):
    data = np.load(reference_data() / "mnist2x50instances.npz")
    net = sequential([(data[f"w{k}"], data[f"b{k}"].ravel()) for k in (1, 2, 3)])
    for k in instances:
        image = data["images"][k].ravel().astype(np.float64)
        yield (
            f"MNIST {k}",
            (net, np.maximum(image - RADIUS, 0), np.minimum(image + RADIUS, 1), *map(int, data["labels"][k])),
        )


def optimum_rows(cases, time_limit) -> Iterator[Row]:
    logging.getLogger("pyomo.core").setLevel(logging.ERROR)
    scip_peers = {f"PySCIPOpt-ML, {kind}": scip_with_peer(kind) for kind in ("sos", "bigm")}
    yield from contest(
        "Pyomo with HiGHS", solve_in_pyomo, pyomo_with_optembed, {"OMLT": pyomo_with_omlt}, cases, time_limit
    )
    yield from contest("PySCIPOpt", solve_in_scip, scip_with_optembed, scip_peers, cases, time_limit)


def contest(host, solve, ours, peers, cases, time_limit) -> Iterator[Row]:
    def measure(add):
        solve(add, time_limit, *small_case())  # Neither side is charged for imports or for starting a JVM.
        return [timed(functools.partial(solve, add, time_limit, *case)) for _, case in cases]

    our_results = measure(ours)
    for peer, add in peers.items():
        rows = []
        for (name, _), (seconds, value), (their_seconds, their_value) in zip(cases, our_results, measure(add)):
            unsolved = " and ".join(who for who, found in (("OptEmbed", value), (peer, their_value)) if found is None)
            note = f"{unsolved}: no proof in {time_limit} s" if unsolved else agree(value, their_value, 2 * GAP)
            rows.append(Row(f"{host}, {name}", seconds, peer, their_seconds, note))
        yield from rows
        if len(rows) > 1:
            means = geometric_mean(row.ours for row in rows), geometric_mean(row.theirs for row in rows)
            yield Row(f"{host}, geometric mean", means[0], peer, means[1])


def build_row(sizes) -> Row:
    net, lower, upper = sequential(random_layers(sizes)), np.zeros(sizes[0]), np.ones(sizes[0])
    ours, (_, y) = timed(lambda: pyomo_with_optembed(net, lower, upper, tighten="interval"))
    theirs, (_, outputs) = timed(lambda: pyomo_with_omlt(net, lower, upper))
    name = f"Add {sizes[0]}-{sizes[1]}x{len(sizes) - 2}-{sizes[-1]} to Pyomo, interval bounds"
    # OMLT leaves its outputs unbounded, and keeps the bounds on its last layer.
    last = list(outputs.parent_block().layer.values())[-1].zhat
    return Row(name, ours, "OMLT", theirs, f"upper bound on y[0]: {agree(y[0].ub, last[0].ub, 1e-2)}")


def run(quick: bool) -> Iterator[Row]:
    yield from optimum_rows([("5-8-8-2", small_case())] if quick else list(mnist_cases([1])), 45)
    yield build_row([20, 16, 16, 10] if quick else [784, *[512] * 5, 10])
