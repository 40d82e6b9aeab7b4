"""The Problem: a model with a name, float evaluation and printing."""

from __future__ import annotations

import html
import operator
import re
from functools import cached_property
from typing import Any

import numpy as np

from problems.building import amend_model, build_inequalities, build_model, build_system
from problems.constraints import as_arguments, listed
from problems.errors import ProblemError, brief
from problems.expression.evaluation import Evaluator
from problems.expression.model import Model
from problems.expression.printing import format_constraint, format_model
from problems.integrality import read_integrality
from problems.rewriting.boxes import float_box
from problems.rewriting.restating import with_integers, without_objective, written_out
from problems.rewriting.structure import negated
from problems.tracing.arrays import active_graph
from problems.tracing.symbol import Symbol, lift
from problems.tracing.tape import ACTIVE, refusal

_HOLDS = {"<=": operator.le, "<": operator.lt, "=": operator.eq}


class Problem:
    """A function to minimize, or to maximize, over a box, under optional constraints.

    Parameters
    ----------
    objective : callable, str, SymPy expression or Problem
        A function of a numpy vector, which is traced at once, or a formula.
    bounds : sequence of pairs, (n, 2) array, dict of pairs by name, or object with ``.lb`` and ``.ub``
        An end is a number, a formula such as ``"pi/2"``, or None for an infinite end.
    constraints : str, SymPy relational, one of SciPy's forms, or a sequence of them
    name : str, optional
    args : tuple
        Further arguments of a Python objective.
    integrality : sequence of bool, or collection of names, optional
        Which variables take only whole values.
    sense : {"minimize", "maximize"}, optional
        What the model asks for; by default "minimize", or the sense of a Problem given as the objective. It never
        changes the function's sign. Whatever only minimizes refuses a problem that says "maximize".

    Attributes
    ----------
    bounds : (n, 2) ndarray
        The box in floats, read-only. The exact ends are in `model`.
    dimension : int
    variables : tuple of str
    constraints : tuple of str
    integrality : (n,) ndarray of bool
    sense : str
    x0 : (n,) ndarray or None
        The starting values of a model file.
    source, minimum, minimizers, aliases
        What the registry knows: a citation, the published minimum, a (k, n) array of points that attain it, and
        other names. None or empty when unknown.

    Raises
    ------
    ProblemError
        For any bad input.

    Examples
    --------
    >>> p = Problem("x^2 + y", {"x": (-1, 1), "y": (0, 2)})
    >>> p([0.5, 1.0])
    1.25
    """

    sense = "minimize"
    x0: np.ndarray | None = None
    _constraint_names: tuple[str, ...] = ()  # a model file's, for the first constraints

    def __init__(
        self,
        objective: Any,
        bounds: Any = None,
        constraints: Any = (),
        name: str | None = None,
        *,
        args: Any = (),
        integrality: Any = None,
        sense: str | None = None,
    ) -> None:
        args = as_arguments(args)
        if sense is not None and not (isinstance(sense, str) and sense in ("minimize", "maximize")):
            raise ProblemError(f"sense must be 'minimize' or 'maximize', not {brief(sense)}")
        if isinstance(objective, str) and bounds is None and re.fullmatch(r"[A-Za-z][\w.:-]{2,}", objective):
            raise ProblemError(
                f"bounds are missing; if {objective!r} names a test problem, pass problems.get({objective!r})"
            )
        if not isinstance(objective, Problem):
            model = build_model(objective, bounds, constraints, args)
        elif args:
            raise ProblemError("args are for a Python function; a Problem takes none")
        else:
            model = amend_model(objective.model, bounds, constraints)
            name = name or objective.name
        self._adopt(_declared(model, integrality), name)
        if isinstance(objective, Problem):
            self._annotate(sense or objective.sense, objective.x0, objective._constraint_names)
        elif sense:
            self.sense = sense

    @classmethod
    def from_model(
        cls,
        model: Model,
        name: str | None = None,
        *,
        sense: str = "minimize",
        x0: np.ndarray | None = None,
        constraint_names: tuple[str, ...] = (),
    ) -> Problem:
        """The problem of a finished model."""
        problem = cls.__new__(cls)
        problem._adopt(model, name)
        problem._annotate(sense, x0, constraint_names)
        return problem

    def with_model(self, model: Model) -> Problem:
        """The same problem, stated by another model."""
        names = self._constraint_names
        return Problem.from_model(model, self.name, sense=self.sense, x0=self.x0, constraint_names=names)

    def _annotate(self, sense: str, x0: np.ndarray | None, constraint_names: tuple[str, ...]) -> None:
        """What a model says besides its functions. No proof depends on it, so it is no part of `model`."""
        self.sense = sense
        self.x0 = None if x0 is None else np.clip(x0, self.bounds[:, 0], self.bounds[:, 1])
        self._constraint_names = constraint_names

    def _adopt(self, model: Model, name: str | None) -> None:
        if name is not None and not isinstance(name, str):
            raise ProblemError(f"the name must be text, not {brief(name)}")
        self.model, self.name = model, name
        self.variables = tuple(variable.name for variable in model.variables)
        self.dimension = len(self.variables)
        self.bounds = float_box(model.graph, model.variables)
        self.bounds.flags.writeable = False
        self.source: str | None = None
        self.minimum: float | None = None
        self.minimizers = np.empty((0, self.dimension))
        self.aliases: tuple[str, ...] = ()

    @cached_property
    def constraints(self) -> tuple[str, ...]:
        return tuple(format_constraint(self.model.graph, each, self.variables) for each in self.model.constraints)

    @property
    def integrality(self) -> np.ndarray:
        return np.array([variable.integer for variable in self.model.variables], bool)

    @cached_property
    def _objective(self) -> Evaluator:
        return Evaluator(self.model.graph, [self.model.objective], self.dimension)

    @cached_property
    def _conditions(self) -> Evaluator:
        return Evaluator(self.model.graph, self.model.roots[1:], self.dimension)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not isinstance(value, Evaluator)}

    def _points(self, x: Any) -> np.ndarray:
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError(f"a point is a sequence of real numbers, not {brief(x)}") from None
        points = points if points.ndim else points.reshape(1)
        if points.ndim > 2 or points.shape[-1] != self.dimension:
            n = self.dimension
            raise ProblemError(f"expected a point of length {n} or an (m, {n}) array, not shape {points.shape}")
        return points

    def __call__(self, x: Any) -> Any:
        """The objective in floats at a point, or at each row of an (m, n) array; NaN where it is undefined."""
        if isinstance(x, np.ndarray) and x.dtype == object and ACTIVE.get() is not None:
            return self._inside_trace(x)
        points = self._points(x)
        return (
            self._objective.at_point(points.tolist())[0] if points.ndim == 1 else self._objective.at_points(points)[0]
        )

    def _inside_trace(self, x: np.ndarray) -> Symbol:
        """A problem that a traced function calls becomes part of that function."""
        if x.shape != (self.dimension,):
            raise refusal(f"it calls a problem of {self.dimension} variables with shape {x.shape}")
        model = written_out(self.model, "a function that calls this problem")
        graph, source, root = active_graph(), model.graph, model.objective
        variables = {index: lift(graph, value) for index, value in enumerate(x)}
        if any(source.nodes[index].op == "between" for index in source.reachable([root])):
            raise refusal("it calls a problem that has interval constants")
        if source.rests_on_bounds:
            raise refusal("it calls a problem that was traced only within its bounds. Call that function itself")
        return Symbol(graph, graph.absorb(source, [root], variables)[0])

    def feasible(self, x: Any) -> Any:
        """Whether the constraints hold in floats at a point, or at each row of an (m, n) array."""
        points = self._points(x)
        single = points.ndim == 1
        values = self._conditions.at_point(points.tolist()) if single else self._conditions.at_points(points)
        holds: Any = True if single else np.ones(len(points), dtype=bool)
        for value, constraint in zip(values, self.model.constraints, strict=True):
            holds = holds & _HOLDS[constraint.relation](value, 0)
        return holds

    def to_minibex(self) -> str:
        """The problem as the text of a Minibex file, which `problems.load` reads back.

        Minibex only minimizes, so an objective to be maximized is negated, and a comment says so.
        """
        from problems.formats.minibex.writer import write_minibex

        if self.sense == "maximize":
            return "// The model maximizes. This is the negative of its objective.\n" + minimizing(self).to_minibex()
        return write_minibex(self.model)

    def __str__(self) -> str:
        return format_model(self.model, self.sense, self._constraint_names)

    def __repr__(self) -> str:
        counts = ((self.dimension, "variable"), (len(self.model.constraints), "constraint"))
        sizes = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts if count)
        sense = ", to maximize" if self.sense == "maximize" else ""
        return f"<Problem{f' {self.name!r}' if self.name else ''}: {sizes}{sense}>"

    def _repr_html_(self) -> str:
        title, body = html.escape(self.name or "Problem"), html.escape(str(self))
        return f'<div><strong>{title}</strong><pre style="white-space: pre-wrap">{body}</pre></div>'


def _declared(model: Model, integrality: Any) -> Model:
    if integrality is None and not model.integers:
        return model
    return with_integers(model, read_integrality(integrality, model))


def minimizing(problem: Problem) -> Problem:
    """The problem itself or, if it is to be maximized, that of minimizing its negative."""
    if problem.sense == "minimize":
        return problem
    return Problem.from_model(negated(problem.model), problem.name, x0=problem.x0)


def as_problem(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    any_sense: bool = False,
) -> Problem:
    """What a solver is given, as a Problem. For a Problem, bounds replace its own and constraints add to its own.

    Only a caller that honours the sense, or asks a question that has none, passes `any_sense`.
    """
    if isinstance(objective, Problem) and objective.sense == "maximize" and not any_sense:
        raise ProblemError(
            "this model says maximize, but the call would minimize it. Use intopt.maximize or intopt.crosscheck; "
            'or if you do want its minimum, pass Problem(model, sense="minimize")'
        )
    constraints = listed(constraints)
    unchanged = bounds is None and not constraints and not as_arguments(args) and integrality is None
    if isinstance(objective, Problem) and unchanged:
        return objective
    return Problem(objective, bounds, constraints, args=args, integrality=integrality)


def inequality_problems(statement: Any, bounds: Any, constraints: Any = ()) -> list[tuple[Problem, bool]]:
    """For each inequality stated, the problem whose objective it claims to be at least 0, and whether strictly."""
    return [(Problem.from_model(model), strict) for model, strict in build_inequalities(statement, bounds, constraints)]


def system_problem(equations: Any, bounds: Any, *, args: Any, constraints: Any, integrality: Any) -> Problem:
    """The problem with the objective zero whose feasible points are the roots. A Problem brings its constraints."""
    if isinstance(equations, Problem):
        given = Problem(equations, bounds, constraints, args=args, integrality=integrality)
        model = without_objective(given.model)
    else:
        model = _declared(build_system(equations, bounds, constraints, as_arguments(args)), integrality)
    if not model.equalities:
        raise ProblemError("there is no equation to solve; a Problem's system is its constraints with =")
    return Problem.from_model(model)
