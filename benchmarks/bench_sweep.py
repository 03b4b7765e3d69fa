"""A sweep of 100 cases of about a second each, on two workers and on one. Starting the workers is counted.

A solve branches on two threads where it has two cores, so a lone worker is timed both ways.
"""

import itertools
import os
from collections.abc import Iterator
from unittest import mock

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

    centers = np.random.default_rng(1).uniform(-0.02, 0.02, (4 if quick else 100, SIZES[0]))
    build(centers[0]).solve()
    # The box grows until a case takes about a second on this machine.
    while not quick and radius < 10 and timed(lambda: [build(center).solve() for center in centers[:3]])[0] < 2.2:
        radius *= 1.1
    two, ours = timed(lambda: oe.solve_many(build, centers, workers=2))
    for cores, options in {"one core": "-XX:ActiveProcessorCount=1", "all cores": ""}.items():
        with mock.patch.dict(os.environ, OPTEMBED_JVM_OPTIONS=options):
            one, theirs = timed(lambda: oe.solve_many(build, centers, workers=1))
        for a, b in zip(ours, theirs, strict=True):
            agree(a.objective, b.objective, 2e-4)
        note = f"the same {len(centers)} optima; {one / len(centers):.2f} s a case"
        yield Row(f"solve_many, {len(centers)} cases, two workers", two, f"one worker on {cores}", one, note)
