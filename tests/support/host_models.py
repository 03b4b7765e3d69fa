"""The three hosts behind one small interface, so that each passes the same tests."""

import itertools
import tempfile

import gurobipy as gp
import numpy as np
import pyomo.environ as pyo
import pyscipopt

import optembed as oe


def network(sizes=(2, 6, 5, 2), activation=oe.ReLU, seed=0):
    rng = np.random.default_rng(seed)
    layers = []
    for before, after in itertools.pairwise(sizes):
        layers += [oe.Affine(rng.normal(size=(after, before)), rng.normal(size=after) / 2), activation()]
    return oe.Pipeline(layers[:-1])


class PyomoModel:
    functions = pyo

    def __init__(self):
        self.model = pyo.ConcreteModel()
        self.model.x = pyo.VarList()
        self.model.c = pyo.ConstraintList()

    def variable(self, lb=None, ub=None, integer=False):
        variable = self.model.x.add()
        variable.domain = pyo.Integers if integer else pyo.Reals
        self.set_bounds(variable, lb, ub)
        return variable

    def name(self, variable):
        return variable.name

    def set_bounds(self, variable, lb, ub):
        variable.bounds = lb, ub

    def bounds(self, variable):
        return variable.bounds

    def constrain(self, relation):
        self.model.c.add(relation)

    def maximize(self, objective, nonlinear=False):
        self.model.del_component("objective")
        self.model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
        if nonlinear and "scip_direct" not in pyo.SolverFactory:  # It came with Pyomo 6.10.1.
            self.solve_through_a_file()
        else:
            pyo.assert_optimal_termination(pyo.SolverFactory("scip_direct" if nonlinear else "highs").solve(self.model))
        return pyo.value(objective)

    def solve_through_a_file(self):
        scip = ScipModel().model
        with tempfile.TemporaryDirectory() as folder:
            self.model.write(f"{folder}/model.nl", io_options={"symbolic_solver_labels": True})
            scip.readProblem(f"{folder}/model.nl")
        scip.optimize()
        assert scip.getStatus() in ("optimal", "gaplimit")
        found = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
        for variable in self.model.component_data_objects(pyo.Var):
            variable.set_value(found.get(variable.name, variable.value), skip_validation=True)

    def value(self, e):
        return pyo.value(e)

    def size(self):
        return tuple(
            len(list(self.model.component_data_objects(kind))) for kind in (pyo.Var, pyo.Constraint, pyo.Block)
        )

    def integers(self):
        return sum(variable.is_integer() for variable in self.model.component_data_objects(pyo.Var))


class GurobiModel:
    functions = gp.nlfunc

    def __init__(self):
        self.model = gp.Model()
        self.model.Params.OutputFlag = 0
        self.model.Params.Threads = 1

    def variable(self, lb=None, ub=None, integer=False):
        return self.model.addVar(-np.inf if lb is None else lb, np.inf if ub is None else ub, vtype="CI"[integer])

    def name(self, variable):
        return variable.VarName

    def set_bounds(self, variable, lb, ub):
        variable.LB, variable.UB = lb, ub

    def bounds(self, variable):
        return variable.LB, variable.UB

    def constrain(self, relation):
        self.model.addConstr(relation)

    def maximize(self, objective, nonlinear=False):
        self.model.setObjective(1 * objective, gp.GRB.MAXIMIZE)
        self.model.optimize()
        assert self.model.Status == gp.GRB.OPTIMAL
        return self.model.ObjVal

    def value(self, e):
        return float((1 * e).getValue())

    def size(self):
        model = self.model
        model.update()
        return (
            model.NumVars,
            model.NumConstrs,
            model.NumQConstrs,
            model.NumGenConstrs,
            model.NumSOS,
            len(model.getNLConstrs()) if gp.GRB.VERSION_MAJOR >= 14 else 0,
        )

    def integers(self):
        return self.model.NumIntVars


class ScipModel:
    functions = pyscipopt

    def __init__(self):
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParam("limits/gap", 1e-6)

    def variable(self, lb=None, ub=None, integer=False):
        return self.model.addVar(lb=lb, ub=ub, vtype="CI"[integer])

    def name(self, variable):
        return variable.name

    def set_bounds(self, variable, lb, ub):
        self.model.freeTransform()
        self.model.chgVarLb(variable, None)
        self.model.chgVarUb(variable, ub)
        self.model.chgVarLb(variable, lb)

    def bounds(self, variable):
        return variable.getLbOriginal(), variable.getUbOriginal()

    def constrain(self, relation):
        self.model.freeTransform()
        self.model.addCons(relation)

    def maximize(self, objective, nonlinear=False):
        self.model.freeTransform()
        self.model.setObjective(objective, "maximize")
        self.model.optimize()
        assert self.model.getStatus() in ("optimal", "gaplimit")
        return self.model.getObjVal()

    def value(self, e):
        return self.model.getVal(e)

    def size(self):
        return len(self.model.getVars()), len(self.model.getConss(False))

    def integers(self):
        return sum(variable.vtype() != "CONTINUOUS" for variable in self.model.getVars())


HOSTS = [PyomoModel, GurobiModel, ScipModel]
