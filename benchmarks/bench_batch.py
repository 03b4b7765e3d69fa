"""A batch of 240 rows beside one of 24: built, then differentiated twice for one iteration of Ipopt.

Memory is all that Java allocates meanwhile, plus the peak of what Python and NumPy hold. Ipopt's own is not counted.
"""

import tracemalloc
from collections.abc import Iterator

import torch
from harness import Row, timed
from torch import nn

import optembed as oe
from optembed._jvm import java

FORMULATIONS = {"full space": {}, "reduced space": {"reduced_space": True}, "gray box": {"gray_box": True}}


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.inner, self.last = nn.Linear(8, width), nn.Linear(width, width), nn.Linear(width, 4)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        hidden = self.first(x).tanh()
        return self.last(hidden + self.inner(hidden).tanh())


def one_iteration(net: nn.Module, rows: int, options: dict[str, bool]) -> None:
    model = oe.Model()
    x = model.add_variables((rows, 8), lb=-1, ub=1, start=0.1)
    y, _ = oe.add_predictor(model, net, x, hessian=True, **options)
    model.add_constraint(y[1:, 0] >= y[:-1, 1] - 1)
    model.minimize((y**2).sum())
    solution = model.solve("ipopt", options={"max_iter": 1})
    if solution.status != "iteration_limit":
        raise AssertionError(f"One iteration ended with the status {solution.status}")


def measure(net: nn.Module, rows: int, options: dict[str, bool], repeats: int) -> tuple[float, float]:
    """Seconds and megabytes."""
    one_iteration(net, rows, options)
    seconds, _ = timed(lambda: one_iteration(net, rows, options), repeats)
    threads = java("java.lang.management.ManagementFactory").getThreadMXBean()
    before = threads.getTotalThreadAllocatedBytes()
    tracemalloc.start()
    one_iteration(net, rows, options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, (threads.getTotalThreadAllocatedBytes() - before + peak) / 1e6


def run(quick: bool) -> Iterator[Row]:
    torch.manual_seed(0)
    net = Residual(4 if quick else 64)
    for name, options in FORMULATIONS.items():
        large, small = (measure(net, rows, options, 1 if quick else 5) for rows in (240, 24))
        time, memory = (a / b for a, b in zip(large, small))
        note = f"{time:.1f}x the time and {memory:.1f}x the memory of 24 rows ({large[1]:.0f} MB); limit 12x"
        yield Row(f"240 rows, {name}", large[0], note=note)
