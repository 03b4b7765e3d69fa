"""Long proofs on two threads, beside the same on one."""

from collections.abc import Iterator
from functools import partial

from harness import Row, agree, in_turn
from relu_problems import friedman
from sklearn.datasets import make_friedman1
from sklearn.ensemble import GradientBoostingRegressor

import optembed as oe


def ensemble(trees: int, depth: int) -> oe.Model:
    data = make_friedman1(3000, 10, noise=1, random_state=0)
    fitted = GradientBoostingRegressor(n_estimators=trees, max_depth=depth, max_features=3, random_state=0).fit(*data)
    model = oe.Model()
    model.maximize(oe.add_predictor(model, fitted, model.add_variables(10, 0, 1))[0][0])
    return model


def run(quick: bool) -> Iterator[Row]:
    width, inputs, trees, depth = (8, 5, 5, 3) if quick else (72, 20, 500, 6)
    network = friedman(width, 2, inputs=inputs)
    for name, model in {
        network.name: network.model(),
        f"{trees} trees of depth {depth}": ensemble(trees, depth),
    }.items():
        works = {str(threads): partial(model.solve, threads=threads) for threads in (2, 1)}
        (two, ours), (one, alone) = in_turn(works, rounds=3).values()
        assert ours.stats["proved_by"] == alone.stats["proved_by"] == "search"
        note = f"{agree(ours.objective, alone.objective, 2e-4)}; {ours.stats['nodes']} and {alone.stats['nodes']} nodes"
        yield Row(name, two, "OptEmbed on one thread", one, note, we_run="two threads")
