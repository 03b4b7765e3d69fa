"""From a trained network to a proved optimum inside the user's own host and solver, and the time to add a large one."""

import functools
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
import torch
from harness import Row, agree, geometric_mean, timed
from relu_peers import add_with_omlt, add_with_pyscipopt_ml, solve_in_pyomo, solve_in_scip
from relu_problems import Instance, friedman, mnist, relu_net

import optembed as oe

TIME_LIMIT = 90


def add_to_pyomo(model, instance, **options):
    model.x = pyo.Var(range(len(instance.lower)), bounds=lambda _, i: (instance.lower[i], instance.upper[i]))
    return oe.add_predictor(model, instance.net, model.x, **options)[0]


def add_to_scip(model, instance, x):
    return oe.add_predictor(model, instance.net, x)[0]


def contest(host, solve, ours, peer_name, peer, instances) -> Iterator[Row]:
    for add in (ours, peer):  # Neither side is charged for imports or for starting a JVM.
        solve(add, friedman(8, 2), TIME_LIMIT)
    rows = []
    for instance in instances:
        seconds, (value, proved) = timed(functools.partial(solve, ours, instance, TIME_LIMIT))
        their_seconds, (their_value, they_proved) = timed(functools.partial(solve, peer, instance, TIME_LIMIT))
        unproved = " and ".join(who for who, done in (("OptEmbed", proved), (peer_name, they_proved)) if not done)
        note = f"{unproved}: no proof in {TIME_LIMIT} s" if unproved else agree(value, their_value, 2e-4)
        rows.append(Row(f"{host}, {instance.name}", seconds, peer_name, their_seconds, note))
        yield rows[-1]
    means = geometric_mean(row.ours for row in rows), geometric_mean(row.theirs for row in rows)
    yield Row(f"{host}, geometric mean", means[0], peer_name, means[1])


def adding(width: int) -> Row:
    torch.manual_seed(0)
    instance = Instance("", relu_net(784, *[width] * 5, 10), np.zeros(784), np.ones(784), np.ones(10))
    models = pyo.ConcreteModel(), pyo.ConcreteModel()
    ours, y = timed(lambda: add_to_pyomo(models[0], instance, tighten="interval"))
    theirs, _ = timed(lambda: add_with_omlt(models[1], instance))
    # OMLT leaves its outputs unbounded, and keeps the bounds on its last layer.
    last = list(models[1].net.layer.values())[-1].zhat
    note = f"upper bound on y[0]: {agree(y[0].ub, last[0].ub, 1e-2)}"
    return Row(f"Adding 784-{width}x5-10 to Pyomo, with interval bounds", ours, "OMLT", theirs, note)


def run(quick: bool) -> Iterator[Row]:
    instances = [friedman(8, 2)] if quick else [mnist(k) for k in range(5)]
    yield from contest("Pyomo with HiGHS", solve_in_pyomo, add_to_pyomo, "OMLT", add_with_omlt, instances)
    yield from contest("PySCIPOpt", solve_in_scip, add_to_scip, "PySCIPOpt-ML big-M", add_with_pyscipopt_ml, instances)
    yield adding(16 if quick else 512)
