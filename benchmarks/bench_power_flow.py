"""AC optimal power flow, built and solved, beside CasADi: the same equations, start and Ipopt library."""

import sys
from collections.abc import Iterator
from pathlib import Path

import casadi
import numpy as np
import scipy.sparse
from harness import Row, agree, in_turn, reference_data

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from power_flow import Grid, angle_limits, branch_ends, build, read_matpower


def tiled(grid: Grid, copies: int) -> Grid:
    """Copies of a grid in a row, each tied to the next by one line, with one reference bus in all."""
    size = len(grid.bus)
    bus, gen, branch, cost = (np.tile(table, (copies, 1)) for table in (grid.bus, grid.gen, grid.branch, grid.cost))
    gen[:, 0] += size * np.arange(copies).repeat(len(grid.gen))
    branch[:, :2] += size * np.arange(copies).repeat(len(grid.branch))[:, None]
    bus[size:, 1] = np.minimum(bus[size:, 1], 2)
    ties = np.tile(grid.branch[0], (copies - 1, 1))
    ties[:, :2] = size * (np.arange(copies - 1)[:, None] + [0, 1])
    return Grid(grid.base, bus, gen, np.r_[branch, ties], cost)


def with_casadi(grid: Grid, symbol: type) -> float:
    bus, gen, base = grid.bus, grid.gen, grid.base
    angle, voltage, active, reactive = (symbol.sym("x", len(table)) for table in (bus, bus, gen, gen))
    near, far, own, mutual = branch_ends(grid)
    across, both, squared = angle[near] - angle[far], voltage[near] * voltage[far], voltage**2
    in_phase, in_quadrature = both * casadi.cos(across), both * casadi.sin(across)
    p = squared[near] * own.real + in_phase * mutual.real + in_quadrature * mutual.imag
    q = -squared[near] * own.imag - in_phase * mutual.imag + in_quadrature * mutual.real
    generators, ends = (casadi.DM(scipy.sparse.csc_matrix(grid.incidence(buses))) for buses in (gen[:, 0], near))
    rows = casadi.vertcat(
        generators @ active - ends @ p - squared * (bus[:, 4] / base),
        generators @ reactive - ends @ q + squared * (bus[:, 5] / base),
        p**2 + q**2,
        across,
    )
    cost = sum(casadi.dot(casadi.DM(column), (base * active) ** power) for power, column in enumerate(grid.cost.T))
    problem = {"x": casadi.vertcat(angle, voltage, active, reactive), "f": cost, "g": rows}
    solver = casadi.nlpsol("flow", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    swing, demand = np.where(bus[:, 1] == 3, 0, np.inf), np.r_[bus[:, 2], bus[:, 3]] / base
    result = solver(
        x0=np.r_[np.zeros(len(bus)), np.ones(len(bus)), np.zeros(2 * len(gen))],
        lbx=np.r_[-swing, bus[:, 12], gen[:, 9] / base, gen[:, 4] / base],
        ubx=np.r_[swing, bus[:, 11], gen[:, 8] / base, gen[:, 3] / base],
        lbg=np.r_[demand, np.full(2 * len(near), -np.inf)],
        ubg=np.r_[demand, (np.tile(grid.branch[:, 5], 2) / base) ** 2, angle_limits(grid)],
    )
    return float(result["f"])


def compare(grid: Grid, repeats: int) -> Row:
    works = {"SX": lambda: with_casadi(grid, casadi.SX), "MX": lambda: with_casadi(grid, casadi.MX)}
    measured = in_turn({**works, "ours": lambda: build(grid).solve().objective}, repeats)
    (ours, objective), (theirs, cost) = measured["ours"], min(measured["SX"], measured["MX"])
    name = f"AC power flow, {len(grid.bus)} buses"
    return Row(name, ours, "CasADi, the faster of SX and MX", theirs, agree(objective, cost, 1e-6))


def run(quick: bool) -> Iterator[Row]:
    grid = read_matpower(reference_data() / f"pglib_opf_case{14 if quick else 118}_ieee.m")
    compare(grid, 1 if quick else 15)
    for copies in (2,) if quick else (1, 4, 10):
        yield compare(tiled(grid, copies), 1 if quick else 5)
