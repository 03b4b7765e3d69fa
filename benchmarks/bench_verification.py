"""Feasibility questions: is there an input in this box that gives such outputs? They have no peer."""

import statistics
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from harness import Row, reference_data, timed
from relu_problems import controller, friedman
from torch import nn

import optembed as oe


def has_witness(net: nn.Module, lower: np.ndarray, upper: np.ndarray, margin: Callable[[Any], Any]) -> bool:
    """Whether some input makes all of ``margin(y)`` zero or more. The network itself confirms a witness."""
    model = oe.Model()
    x = model.add_variables(lower.shape, lower, upper)
    y, _ = oe.add_predictor(model, net, x)
    model.add_constraint(margin(y.ravel()) >= 0)
    solution = model.solve(time_limit=60)
    assert solution.status in ("optimal", "infeasible"), solution.status
    if solution.has_point:
        assert np.min(margin(net.double()(torch.tensor(solution[x])).detach().numpy().ravel())) >= -1e-6
    return solution.has_point


def summary(name: str, runs: list[tuple[float, bool]], statistic: Callable[[list[float]], float]) -> Row:
    seconds, found = [run[0] for run in runs], sum(run[1] for run in runs)
    note = f"{found} witnesses, {len(runs) - found} proofs; from {min(seconds):.2g} to {max(seconds):.2g} s"
    return Row(name, statistic(seconds), note=note)


def controller_questions(net: nn.Module, boxes: int) -> Iterator[tuple[float, bool]]:
    """Can a turn score least, by a margin just under or over the best that sampling finds?"""
    rng = np.random.default_rng(0)
    for box in range(boxes):
        # Every input spans a fifth of its range; in every other box, two of them span it all.
        width = np.where(rng.permutation(5) < 2 * (box % 2), 1.0, 0.2)
        lower = rng.uniform(0, 1 - width)
        scores = net.double()(torch.tensor(lower + width * rng.random((20000, 5)))).detach().numpy()
        turn = box % scores.shape[1]
        best = (np.delete(scores, turn, 1) - scores[:, [turn]]).min(axis=1).max()
        for lead in best + np.array([-1e-3, 2e-3, 2e-2]):
            yield timed(
                lambda t=turn, d=lead, a=lower, w=width: has_witness(
                    net, a, a + w, lambda y: np.delete(y, t) - y[t] - d
                )
            )


def wong_kolter() -> nn.Module:
    convolutions = nn.Conv2d(1, 16, 4, 2, 1), nn.ReLU(), nn.Conv2d(16, 32, 4, 2, 1), nn.ReLU()
    net = nn.Sequential(*convolutions, nn.Flatten(), nn.Linear(1568, 100), nn.ReLU(), nn.Linear(100, 10))
    net.load_state_dict({name: torch.tensor(value) for name, value in np.load(reference_data() / "wk17a.npz").items()})
    return net


def robustness_questions(rows: int) -> Iterator[tuple[float, bool]]:
    net = wong_kolter()
    for label, *pixels in np.loadtxt(reference_data() / "mnist_test.csv", delimiter=",", dtype=int)[:rows]:
        box = (np.clip(np.reshape(pixels, (1, 1, 28, 28)) / 255 + change, 0, 1) for change in (-0.1, 0.1))
        yield timed(lambda b=box, k=label: has_witness(net, *b, lambda y: np.delete(y, k).max() - y[k]))


def run(quick: bool) -> Iterator[Row]:
    if not quick:
        friedman(32, 3).model().solve()
        yield summary("5-50x6-5, the slowest of 30 questions", list(controller_questions(controller(), 10)), max)
    rows = 1 if quick else 20
    yield summary(
        f"wk17a at radius 0.1, the median of {rows} rows", list(robustness_questions(rows)), statistics.median
    )
