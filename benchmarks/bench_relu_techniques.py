"""What each technique contributes, by leaving the later ones out. A time limit counts as the time."""

from collections.abc import Iterator

from harness import Row, agree, geometric_mean, timed
from relu_problems import friedman, mnist

TIME_LIMIT = 10
# Giving the solver any option leaves the branching to it.
STEPS = {
    "interval bounds and a start": ("interval", None),
    "linear bounds and a start": ("linear", None),
    "one round of LP bounds": ("lp", None),
    "rounds of LP bounds while they gain": ("auto", {"random_seed": 0}),
    "our own branching (the default)": ("auto", None),
}


def run(quick: bool) -> Iterator[Row]:
    groups = {"Friedman 5-8x2-1": [friedman(8, 2)]}
    if not quick:
        groups = {"Friedman 5-20x3-1, 5-32x3-1": [friedman(20, 3), friedman(32, 3)]}
        groups["MNIST 0, 1, 4, 8"] = [mnist(k) for k in (0, 1, 4, 8)]
    for name, group in groups.items():
        optima = [instance.model().solve().objective for instance in group]
        for step, (tighten, options) in STEPS.items():
            runs = [
                timed(
                    lambda i=instance, t=tighten, o=options: i.model(tighten=t).solve(time_limit=TIME_LIMIT, options=o)
                )
                for instance in group
            ]
            proved = [
                agree(s.objective, optimum, 3e-4) for (_, s), optimum in zip(runs, optima) if s.status == "optimal"
            ]
            note = f"{len(proved)} of {len(group)} proved within {TIME_LIMIT} s"
            yield Row(f"{name}: {step}", geometric_mean(seconds for seconds, _ in runs), note=note)
