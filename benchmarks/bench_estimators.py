"""A pricing model over a frame of many rows, and the best quantile of a Gaussian process."""

from collections.abc import Iterator

import gurobipy
import numpy as np
import pandas as pd
from gurobi_ml import add_predictor_constr
from harness import Row, agree, timed
from scipy.optimize import minimize
from scipy.stats import norm
from sklearn.compose import make_column_transformer
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import optembed as oe


def run(quick: bool) -> Iterator[Row]:
    yield _frame(20 if quick else 120)  # The licence that comes with gurobipy ends at 2,000 variables.
    yield _quantile(50 if quick else 1000)


def _frame(rows: int) -> Row:
    random = np.random.default_rng(0)
    data = pd.DataFrame({"price": random.random(rows), "year": random.integers(2015, 2025, rows)})
    data["region"] = random.choice(list("abcdefgh"), rows)
    columns = make_column_transformer((OneHotEncoder(), ["region"]), (StandardScaler(), ["price", "year"]))
    demand = make_pipeline(columns, Ridge()).fit(data, 3 - data.price + random.normal(size=rows) / 10)

    def ours() -> float:
        model = oe.Model()
        price = model.add_variables(rows, lb=0, ub=1)
        y, _ = oe.add_predictor(model, demand, data.assign(price=price))
        model.add_constraint(price.sum() >= rows / 2)
        model.maximize(y.sum())
        return model.solve().objective

    def theirs() -> float:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            price = model.addMVar(rows, ub=1)
            y = add_predictor_constr(model, demand, data.assign(price=price.tolist())).output
            model.addConstr(price.sum() >= rows / 2)
            model.setObjective(y.sum(), gurobipy.GRB.MAXIMIZE)
            model.optimize()
            return model.ObjVal

    (seconds, best), (peer_seconds, peer_best) = timed(ours, 5), timed(theirs, 5)
    name = f"Pipeline over a frame of {rows} rows, built and solved"
    return Row(name, seconds, "gurobi-machinelearning", peer_seconds, agree(best, peer_best, 1e-6))


def _quantile(points: int) -> Row:
    inputs = np.random.default_rng(0).random((points, 8))
    process = GaussianProcessRegressor(Matern(2, nu=2.5) + WhiteKernel(0.01), optimizer=None, normalize_y=True)
    process.fit(inputs, np.sin(4 * inputs).sum(axis=1))

    def ours() -> float:
        model = oe.Model()
        x = model.add_variables(8, lb=0, ub=1, start=0.5)
        model.maximize(oe.add_predictor(model, oe.Quantile(process, [0.1]), x)[0])
        return model.solve().objective

    def negated(x: np.ndarray) -> float:
        mean, std = process.predict([x], return_std=True)
        return -(mean + norm.ppf(0.1) * std).item()

    seconds, best = timed(ours, 5)
    peer_seconds, peer_best = timed(lambda: -minimize(negated, np.full(8, 0.5), bounds=[(0, 1)] * 8).fun, 5)
    name = f"Best 10% quantile of a process on {points} points"
    return Row(name, seconds, "SciPy's L-BFGS-B on predict", peer_seconds, agree(best, peer_best, 1e-5))
