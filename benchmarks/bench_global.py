"""Proved minima of tanh networks and Gaussian processes, beside MAiNGO in reduced space: one thread, a gap of 1e-4."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import maingopy
from harness import Over, Row, agree, steadily, time_limit, timed
from sklearn.gaussian_process import GaussianProcessRegressor
from smooth_problems import Surrogate, surrogates
from torch import nn

import optembed as oe

GAP = 1e-4
PEER = "MAiNGO, reduced space"


@dataclasses.dataclass(frozen=True)
class Result:
    seconds: float
    objective: float
    bound: float


def run(quick: bool) -> Iterator[Row]:
    problems, limit = list(surrogates(quick)), time_limit(15)
    for problem in problems[0], problems[-1]:  # Java compiles what it has run.
        for solver in ("auto", "global") * (1 if quick else 3):
            ours(problem, solver)
    proofs, defaults, both = [], [], []
    for problem in problems:
        proof, peer = ours(problem, "global"), with_maingo(problem, limit)
        if peer.objective < proof.bound - 1e-6 or proof.objective < peer.bound - 1e-6:
            raise AssertionError(f"On the {problem.name}, a point beats a bound: {proof} and {peer}")
        if isinstance(peer.seconds, Over):
            note = f"minimum {proof.objective:.6g}; MAiNGO has {peer.objective:.6g} and the bound {peer.bound:.3g}"
        else:
            note = agree(proof.objective, peer.objective, 2 * GAP)
            both.append((proof.seconds, peer.seconds))
        name = f"Minimum of a {problem.name}"
        yield Row(name, proof.seconds, PEER, peer.seconds, note, we_run="its own search", family="Smooth surrogates")
        proofs.append(proof)
        defaults.append(ours(problem, "auto"))
    if both:
        name = f"The {len(both)} of these that MAiNGO proves"
        yield Row(
            name,
            [pair[0] for pair in both],
            PEER,
            [pair[1] for pair in both],
            we_run="its own search",
            headline="Smooth networks and Gaussian processes",
        )
    reached = sum(
        found.objective <= proof.objective + GAP * abs(proof.objective) for found, proof in zip(defaults, proofs)
    )
    note = f"reaches the proved minimum on {reached} of {len(problems)}"
    yield Row(
        "The slowest of these by default, with no proof",
        max(found.seconds for found in defaults),
        note=note,
        we_run="Ipopt from several starts",
    )


def ours(problem: Surrogate, solver: str) -> Result:
    """Like MAiNGO's, the time is that of the solve alone."""
    model = oe.Model()
    x = model.add_variables(problem.inputs, problem.low, problem.high)
    model.minimize(oe.add_predictor(model, problem.predictor, x)[0])
    seconds, solution = steadily(lambda: model.solve(solver, time_limit=30, gap=GAP, threads=1))
    return Result(Over(seconds) if solution.status == "time_limit" else seconds, solution.objective, solution.bound)


def with_maingo(problem: Surrogate, limit: float) -> Result:
    function = _network if isinstance(problem.predictor, nn.Module) else _mean

    class Model(maingopy.MAiNGOmodel):
        def get_variables(self) -> list[Any]:
            bounds = maingopy.Bounds(problem.low, problem.high)
            return [maingopy.OptimizationVariable(bounds, maingopy.VT_CONTINUOUS) for _ in range(problem.inputs)]

        def evaluate(self, variables: list[Any]) -> Any:
            result = maingopy.EvaluationContainer()
            result.objective = function(problem.predictor, variables)
            return result

    model = Model()
    solver = maingopy.MAiNGO(model)
    options = {"epsilonR": GAP, "epsilonA": 1e-6, "maxwTime": limit, "loggingDestination": 0, "writeResultFile": 0}
    for name, value in options.items():
        solver.set_option(name, value)
    seconds, status = timed(solver.solve)
    return Result(
        seconds if status == maingopy.GLOBALLY_OPTIMAL else Over(seconds),
        solver.get_objective_value(),
        solver.get_final_LBD(),
    )


def _network(net: nn.Sequential, values: list[Any]) -> Any:
    for layer in net:
        if isinstance(layer, nn.Tanh):
            values = [maingopy.tanh(value) for value in values]
        else:
            rows = zip(layer.weight.double().tolist(), layer.bias.double().tolist())
            values = [sum((weight * value for weight, value in zip(row, values)), bias) for row, bias in rows]
    return values[0]


def _mean(process: GaussianProcessRegressor, values: list[Any]) -> Any:
    """With MAiNGO's own envelope of the Matern 5/2 kernel."""
    scales, total = process.kernel_.length_scale.tolist(), float(process._y_train_mean)
    for point, weight in zip(process.X_train_.tolist(), (process.alpha_ * process._y_train_std).tolist()):
        distance = sum(maingopy.sqr((value - at) / scale) for value, at, scale in zip(values, point, scales))
        total = total + weight * maingopy.covar_matern_5(distance)
    return total
