"""From a trained ReLU network to a proved optimum, with default settings. A peer's time limit counts as its time."""

from collections.abc import Callable, Iterator
from functools import partial

from harness import Row, agree, geometric_mean, timed
from relu_peers import add_with_omlt, add_with_pyscipopt_ml, require_one_highs_release, solve_in_pyomo, solve_in_scip
from relu_problems import Instance, friedman, mnist

TIME_LIMIT = 20
PEERS = {
    "OMLT big-M on HiGHS": partial(solve_in_pyomo, add_with_omlt),
    "PySCIPOpt-ML big-M": partial(solve_in_scip, add_with_pyscipopt_ml),
}


def ours(instance: Instance) -> tuple[float, float]:
    seconds, solution = timed(lambda: instance.model().solve())
    assert solution.status == "optimal"
    return seconds, solution.objective


def theirs(peer: Callable[..., tuple[float | None, bool]], instance: Instance, optimum: float) -> tuple[float, bool]:
    seconds, (objective, proved) = timed(lambda: peer(instance, TIME_LIMIT))
    if objective is not None:
        agree(optimum, objective if proved else max(objective, optimum), 3e-4)
    return seconds, proved


def run(quick: bool) -> Iterator[Row]:
    require_one_highs_release()
    groups = {"Friedman 5-8x2-1": [friedman(8, 2)]}
    if not quick:
        groups = {f"Friedman 5-{w}x{d}-1": [friedman(w, d)] for w, d in [(20, 3), (32, 3), (50, 4)]}
        groups["MNIST 784-50x2-10, instances 0 to 9"] = [mnist(k) for k in range(10)]
        for warm_up in (mnist(11), friedman(32, 3, seed=1)):
            ours(warm_up)
    groups["All, as a geometric mean"] = everything = [instance for group in groups.values() for instance in group]
    own = {instance.name: ours(instance) for instance in everything}
    for peer_name, peer in PEERS.items():
        other = {instance.name: theirs(peer, instance, own[instance.name][1]) for instance in everything}
        for name, group in groups.items():
            proved = sum(other[instance.name][1] for instance in group)
            our_seconds, their_seconds = (geometric_mean(times[i.name][0] for i in group) for times in (own, other))
            note = f"we prove {len(group)}, the peer {proved} within {TIME_LIMIT} s; those agree"
            yield Row(name, our_seconds, peer_name, their_seconds, note)
