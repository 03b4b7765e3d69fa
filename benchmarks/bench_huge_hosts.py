"""The host benchmark on all five MNIST instances with known optima."""

from collections.abc import Iterator

from bench_hosts import mnist_cases, optimum_rows, small_case
from harness import Row


def run(quick: bool) -> Iterator[Row]:
    yield from optimum_rows([("5-8-8-2", small_case())] if quick else list(mnist_cases(range(5))), 300)
