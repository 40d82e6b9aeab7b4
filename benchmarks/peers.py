"""A problem handed to MAiNGO and to SCIP. Each function returns the peer's lower and upper bound."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import maingopy
import pyscipopt

from problems import Problem
from problems.expression.evaluation import constant_value

TOLERANCE, SECONDS = 1e-6, 10.0
_OPERATORS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "pow": operator.pow,
}


def _functions(problem: Problem, variables: Sequence[Any], library: ModuleType) -> list[Any]:
    """The objective, and then each constraint."""
    graph, values = problem.model.graph, {}
    for index in graph.reachable(problem.model.roots):
        op, args, parameter = graph.nodes[index]
        if not graph.varying[index]:
            values[index] = constant_value(graph, index)
        elif op == "var":
            values[index] = variables[parameter]
        elif op == "powi":
            values[index] = getattr(library, "pow", operator.pow)(values[args[0]], parameter)
        else:
            values[index] = (_OPERATORS.get(op) or getattr(library, op))(*(values[arg] for arg in args))
    return [values[root] for root in problem.model.roots]


class _MaingoModel(maingopy.MAiNGOmodel):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem

    def get_variables(self) -> list[Any]:
        ranges = (maingopy.Bounds(*pair) for pair in self.problem.bounds.tolist())
        return [maingopy.OptimizationVariable(bounds, maingopy.VT_CONTINUOUS) for bounds in ranges]

    def evaluate(self, variables: Sequence[Any]) -> Any:
        result = maingopy.EvaluationContainer()
        result.objective = _functions(self.problem, variables, maingopy)[0]
        return result


def with_maingo(problem: Problem) -> tuple[float, float]:
    model = _MaingoModel(problem)
    solver = maingopy.MAiNGO(model)
    options = {"epsilonA": TOLERANCE, "epsilonR": TOLERANCE, "maxTime": SECONDS}
    for name, value in (options | {"loggingDestination": maingopy.LOGGING_NONE, "writeResultFile": False}).items():
        solver.set_option(name, value)
    solver.solve()
    return solver.get_final_LBD(), solver.get_objective_value()


def _scip() -> Any:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/absgap": TOLERANCE, "limits/gap": TOLERANCE, "limits/time": SECONDS})
    return model


def scip_model(problem: Problem) -> Any:
    model = _scip()
    variables = [model.addVar(lb=low, ub=high) for low, high in problem.bounds.tolist()]
    objective, *constraints = _functions(problem, variables, pyscipopt)
    level = model.addVar(lb=None)
    model.addCons(objective <= level)
    for function, (_, relation) in zip(constraints, problem.model.constraints, strict=True):
        model.addCons(function == 0 if relation == "=" else function <= 0)
    model.setObjective(level)
    return model


def scip_model_from(path: Path) -> Any:
    """By SCIP's own reader."""
    model = _scip()
    model.readProblem(str(path))
    return model


def with_scip(problem: Problem) -> tuple[float, float]:
    model = scip_model(problem)
    model.optimize()
    return model.getDualbound(), model.getPrimalbound()
