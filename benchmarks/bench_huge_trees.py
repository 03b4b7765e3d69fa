"""All four tree ensembles of ``bench_trees.py`` over three seeds. The peer may use its whole limit on each."""

from collections.abc import Iterator

from bench_trees import ENSEMBLES, solving
from harness import Row


def run(quick: bool) -> Iterator[Row]:
    return solving(ENSEMBLES, range(1 if quick else 3), quick)
