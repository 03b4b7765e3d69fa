"""The cost of a first solve in a new process, and the memory that many cycles of build and solve leave behind."""

import itertools
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
import psutil
from harness import Row, timed

import optembed as oe

LIMIT_MEGABYTES = 100
FIRST_SOLVE = """
import numpy as np, optembed as oe
model = oe.Model()
network = oe.Pipeline([oe.Affine(np.eye(9), np.ones(9)), oe.Tanh()])
y, _ = oe.add_predictor(model, network, model.add_variables(9, -1, 1))
model.minimize(y.sum())
assert model.solve().status == "locally_optimal"
"""


def cycle(kind: str, seed: int) -> None:
    random = np.random.default_rng(seed)
    first, second = random.normal(size=(8, 4)), random.normal(size=(1, 8))
    if kind == "gray box":
        predictor: oe.Predictor = oe.GrayBox(
            lambda x: second @ np.tanh(first @ x), lambda x: second / np.cosh(first @ x) ** 2 @ first
        )
    else:
        activation = oe.Tanh() if kind == "ipopt" else oe.ReLU()
        predictor = oe.Pipeline([oe.Affine(first, random.normal(size=8)), activation, oe.Affine(second, [0.0])])
    model = oe.Model()
    x = model.add_variables(4, lb=-1, ub=1)
    y, _ = oe.add_predictor(model, predictor, x)
    if kind in ("highs", "scip"):  # Whole numbers keep the model from being settled before the solver starts.
        model.add_constraint(x.sum() == 0.7 * model.add_variables(1, lb=1, ub=2, integer=True))
    model.minimize(y[0])
    assert model.solve("ipopt" if kind == "gray box" else kind).has_point


def run(quick: bool) -> Iterator[Row]:
    seconds, _ = timed(lambda: subprocess.run([sys.executable, "-c", FIRST_SOLVE], check=True), 1 if quick else 5)
    yield Row("A new process: import, start the JVM, solve on Ipopt and exit", seconds)
    warm_up, cycles = (5, 10) if quick else (200, 2000)
    process, seeds = psutil.Process(), itertools.count()
    for kind in ("ipopt", "highs", "scip", "gray box"):
        for _ in range(warm_up):
            cycle(kind, next(seeds))
        before = process.memory_info().rss
        seconds, _ = timed(lambda kind=kind: cycle(kind, next(seeds)), cycles)
        growth = (process.memory_info().rss - before) / 1e6
        if growth > LIMIT_MEGABYTES:
            raise AssertionError(f"{cycles} cycles on {kind} added {growth:.0f} MB")
        yield Row(f"Build and solve a small model, {kind}", seconds, note=f"{growth:+.0f} MB over {cycles} cycles")
