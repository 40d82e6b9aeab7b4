"""The real Pyomo writes the models, runs the command and reads its answers."""

import math
import os
import sysconfig

import numpy as np
import pytest

import problems
from problems.expression.evaluation import Evaluator

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return pyo.SolverFactory("asl:intopt")


def mixed_model():
    """It has real and integer variables in every block, a shared expression, a range and a branch."""
    m = pyo.ConcreteModel()
    kinds = ["both", "rows only", "goal only", "linear"]
    m.x = pyo.Var(kinds, bounds=(0.5, 3), initialize=1.5)
    m.n = pyo.Var(kinds, domain=pyo.Integers, bounds=(-2, 4))
    m.on = pyo.Var(domain=pyo.Binary)
    x, n = list(m.x.values()), list(m.n.values())
    m.shared = pyo.Expression(expr=x[0] ** n[0] + 0.1 * x[3] + pyo.log10(x[0]))
    m.band = pyo.Constraint(expr=(-1, m.shared * x[1] - abs(n[1]) + 3 * n[3], 8))
    m.link = pyo.Constraint(expr=pyo.exp(m.shared / 50) + x[3] == 2 + m.on)
    step = pyo.Expr_if(x[2] <= 2, pyo.sqrt(x[2]), pyo.floor(x[2]) / x[0])
    m.goal = pyo.Objective(expr=pyo.sin(m.shared) + step * n[2] - x[3] + m.on + 7, sense=pyo.maximize)
    return m


def test_a_written_model_is_pyomos_own():
    m = mixed_model()
    m.write("mixed.nl", io_options={"symbolic_solver_labels": True})
    problem = problems.load("mixed.nl")
    variables = [m.find_component(name) for name in problem.variables]
    assert problem.sense == "maximize" and len(variables) == 9 and "link: " in str(problem)
    assert problem.integrality.tolist() == [variable.is_integer() for variable in variables]
    assert problem.bounds.tolist() == [list(variable.bounds) for variable in variables]
    assert problem.x0.tolist() == [variable.value or 0 for variable in variables]
    ours = Evaluator(problem.model.graph, problem.model.roots, problem.dimension)
    for x in np.random.default_rng(0).uniform(*problem.bounds.T, (30, 9)):
        point = np.where(problem.integrality, x.round(), x).tolist()
        for variable, value in zip(variables, point, strict=True):
            variable.set_value(value)
        expected = [m.goal(), -1 - m.band(), m.band() - 8, m.link() - pyo.value(m.link.upper)]
        assert ours.at_point(point) == pytest.approx(expected, rel=1e-12, abs=1e-12)


def circle():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-5, 5))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-5, 5))
    m.circle = pyo.Constraint(expr=m.x**2 + m.n**2 == 7)
    m.goal = pyo.Objective(expr=m.x + 2 * m.n, sense=pyo.maximize)
    return m


def test_pyomo_gets_the_global_maximum(solver):
    m = circle()
    assert solver.available() and solver.version()[:2] == (0, 1)
    results = solver.solve(m, options={"rtol": 1e-9, "atol": 0, "max_time": 60}, symbolic_solver_labels=True)
    assert pyo.check_optimal_termination(results) and "maximum in" in results.solver.message
    assert (m.n.value, m.x.value) == (2, pytest.approx(math.sqrt(3), rel=1e-12))


def test_pyomo_solves_a_system(solver):
    m = circle()
    m.goal.deactivate()
    assert pyo.check_optimal_termination(solver.solve(m))
    assert m.circle() == pytest.approx(7, rel=1e-12)


def test_pyomo_learns_of_the_other_outcomes(solver):
    stopped = solver.solve(mixed_model(), options={"max_boxes": 1})
    assert stopped.solver.termination_condition == "maxIterations"
    m = circle()
    m.far = pyo.Constraint(expr=m.x >= 3)
    assert solver.solve(m).solver.termination_condition == "infeasible" and m.x.value is None
    m.y = pyo.Var([1, 2], bounds=(0, 1))
    m.one = pyo.SOSConstraint(var=m.y, sos=1)
    m.total = pyo.Constraint(expr=m.y[1] + m.y[2] == 1)
    refused = solver.solve(m, load_solutions=False)
    assert refused.solver.status == "error" and "special ordered sets" in refused.solver.message
