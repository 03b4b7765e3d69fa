"""A sweep of 100 equal one-thread cases of about a second, on two processes and on one. Their start is counted."""

import itertools
from collections.abc import Iterator

import numpy as np
from harness import Row, agree, timed

import optembed as oe

SIZES = (10, 32, 32, 1)


def network() -> oe.Predictor:
    rng = np.random.default_rng(0)
    layers = []
    for inputs, outputs in itertools.pairwise(SIZES):
        layers += [oe.Affine(rng.normal(size=(outputs, inputs)) / np.sqrt(inputs), rng.normal(size=outputs) / 10)]
        layers += [oe.ReLU()]
    return oe.Pipeline(layers[:-1])


def run(quick: bool) -> Iterator[Row]:
    predictor, radius = network(), 0.05

    def build(center: np.ndarray) -> oe.Model:
        model = oe.Model()
        x = model.add_variables(len(center), lb=center - radius, ub=center + radius)
        model.maximize(oe.add_predictor(model, predictor, x)[0])
        return model

    center = np.random.default_rng(1).uniform(-0.02, 0.02, SIZES[0])
    build(center).solve(threads=1)
    # The box grows until a case takes about a second on this machine.
    while not quick and radius < 10 and min(timed(lambda: build(center).solve(threads=1))[0] for _ in range(2)) < 0.9:
        radius *= 1.1
    cases = [center] * (4 if quick else 100)
    two, ours = timed(lambda: oe.solve_many(build, cases, workers=2, threads=1))
    one, theirs = timed(lambda: oe.solve_many(build, cases, workers=1, threads=1))
    for a, b in zip(ours, theirs, strict=True):
        agree(a.objective, b.objective, 1e-9)
    note = f"the same {len(cases)} optima; {one / len(cases):.2f} s a case"
    yield Row(f"solve_many, {len(cases)} one-thread cases, two processes", two, "one process", one, note)
