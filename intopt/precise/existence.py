"""Proving that a point of D lies next to a point that nearly satisfies the constraints.

The equalities, with those bounds and inequalities that the point seems to lie on, form a system. Its linear part is
solved exactly. In the rest, as many variables are unknown as there are equations, and the others keep their values.
Krawczyk's test then gives a tiny box that holds a solution, and on that box every function must be proved defined, and
every other bound and inequality true.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.arithmetic import absolute, add, sub
from intopt.interval.boxes import Box
from intopt.interval.decorated import DEFINED
from intopt.interval.ends import NEAREST, UP, ZERO, Ends, Real
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import from_man_exp, mpf_abs, mpf_add, mpf_neg, mpf_shift
from intopt.interval.witness import Enclosed, Witness, holds
from intopt.precise.krawczyk import System, approximate_inverse, is_inside
from intopt.precise.reduction import Reduced, reduced
from intopt.running.monitor import SLOW_OPERATION
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model
from problems.rewriting.linear import constant_form, node_of, rational_of, simplified

NEWTON_STEPS = 12
INFLATIONS = 4
# Bounds and inequalities that are added to the system one by one, as solutions turn out to miss them.
MAX_ADDITIONS = 8
# A singular solution can only be guessed, as a simple fraction within this distance.
GUESS_REACH = 1e-4


def _independent_columns(matrix: np.ndarray) -> list[int] | None:
    """One column for each row, by Gaussian elimination with complete pivoting. None if the rank is too low."""
    with np.errstate(all="ignore"):
        matrix = matrix / np.abs(matrix).max(axis=1, keepdims=True)
    columns = []
    for _ in range(len(matrix)):
        row, column = np.unravel_index(np.abs(matrix).argmax(), matrix.shape)
        if not abs(matrix[row, column]) > 1e-14:
            return None
        matrix = matrix - np.outer(matrix[:, column] / matrix[row, column], matrix[row])
        matrix[:, column] = 0
        columns.append(int(column))
    return columns


def _simple_fraction(x: float) -> Fraction | None:
    guesses = (Fraction(x).limit_denominator(most) for most in (1, 10, 100))
    return next((guess for guess in guesses if abs(guess - x) <= GUESS_REACH * (1 + abs(x))), None)


def _vanishes(system: System, point: Sequence[Real]) -> bool:
    residuals = system.residuals([(x, x) for x in point])
    return residuals is not None and set(residuals) == {ZERO}


def _widened(side: Ends, margin: Real, precision: int) -> Ends:
    return add(side, (mpf_neg(margin), margin), precision)


class Derivation(NamedTuple):
    """How a witness was proved: within `box`, the `unknowns` solve the `equations`, and the other sides are points."""

    graph: Graph
    box: list[Ends]
    unknowns: list[int]
    equations: list[int]
    definitions: dict[int, int]  # the nodes that some variables equal instead


class ExistenceProver:
    """`effort` grows with the work done, and `derivation` is that of the last witness."""

    def __init__(self, model: Model, precision: int) -> None:
        self._model = model
        self._bits = precision
        self._base = model.graph.copy()
        self._limits = [constraint for constraint in model.constraints if constraint.relation != "="]
        for i, variable in enumerate(model.variables):
            x = self._base.variable(i)
            pairs = (variable.lower, x), (x, variable.upper)
            self._limits += [Constraint(self._base.sub(a, b)) for a, b in pairs if a is not None and b is not None]
        self._graph = self._base
        self._functions = Extension(model.graph, model.roots, precision)
        self._limit_values = Extension(self._base, [limit.node for limit in self._limits], precision)
        self.effort = 0.0
        self.derivation = Derivation(self._graph, [], [], [], {})

    def near(self, point: Sequence[Real], surroundings: Box) -> Witness | None:
        """A witness near the point. Limits that do not hold on all of its `surroundings` are taken to be active."""
        self._graph = self._base.copy()
        x = [ends.to_nearest_float(value) for value in point]
        pairs = zip(self._limits, self._limit_values(surroundings), strict=True)
        active = [limit for limit, value in pairs if not holds(limit, value)]
        whole = [self._fixing(i, Fraction(round(x[i]))) for i in self._model.integers]
        for equations, forced in self._plans([*whole, *self._model.equalities], active, x):
            if witness := self._complete(equations, forced, point, x):
                return witness
        return None

    def _fixing(self, i: int, value: Fraction) -> int:
        return self._graph.sub(self._graph.variable(i), self._graph.constant(value))

    def _plans(
        self, equations: list[int], active: list[Constraint], x: list[float]
    ) -> Iterator[tuple[list[int], list[Constraint]]]:
        """Systems to try, each with the limits that it holds at their edge."""
        yield equations, active
        if active:
            yield equations, []
        nonlinear = self._graph.variables_of(reduced(self._graph, equations, x).equations)
        guesses = [self._fixing(i, guess) for i in nonlinear if (guess := _simple_fraction(x[i])) is not None]
        if guesses:
            yield [*guesses, *equations], []

    def _complete(
        self, equations: list[int], forced: list[Constraint], point: Sequence[Real], x: list[float]
    ) -> Witness | None:
        for _ in range(MAX_ADDITIONS):
            self.effort += 12 * len(self._base) * SLOW_OPERATION
            system = reduced(self._graph, [*map(self._edge_of, forced), *equations], x)
            box = self._solve(system, point)
            if box is None:
                return None
            missed = self._missed(system, box, forced)
            if missed is None:
                return self._witness(system, box)
            forced = [*forced, missed]
        return None

    def _edge_of(self, limit: Constraint) -> int:
        """A node whose zeros satisfy the limit."""
        margin = Fraction(1, 2 ** (self._bits // 2)) if limit.relation == "<" else 0
        return self._graph.add(limit.node, self._graph.constant(margin))

    def _solve(self, system: Reduced, point: Sequence[Real]) -> list[Ends] | None:
        """A box that holds a solution of the system."""
        graph = self._graph
        constants = [node for node in system.equations if not graph.varying[node]]
        if any(value.ends != ZERO or value.decoration < DEFINED for value in Extension(graph, constants, self._bits)()):
            return None
        varying = [node for node in system.equations if graph.varying[node]]
        box = self._isolate(System(graph, varying, self._bits), point) if varying else [(x, x) for x in point]
        if box is None:
            return None
        nodes = [node_of(graph, form) for form in system.values.values()]
        unknowns = [i for i, (low, high) in enumerate(box) if low != high]
        definitions = {graph.nodes[variable].value: node for variable, node in zip(system.values, nodes, strict=True)}
        self.derivation = Derivation(graph, list(box), unknowns, varying if unknowns else [], definitions)
        for variable, value in zip(system.values, Extension(graph, nodes, self._bits)(box), strict=True):
            if value.ends is None or value.decoration < DEFINED:
                return None
            box[graph.nodes[variable].value] = value.ends
        return box

    def _isolate(self, system: System, start: Sequence[Real]) -> list[Ends] | None:
        point = list(start)
        if _vanishes(system, point):
            return [(x, x) for x in point]
        jacobian = system.jacobian([(x, x) for x in point])
        unknowns = None if jacobian is None else _independent_columns(jacobian[..., 0])
        if unknowns is None or not self._converge(system, point, unknowns):
            return None
        box = [(x, x) for x in point]
        if _vanishes(system, point):
            return box
        image = system.image(box, unknowns)
        for _ in range(INFLATIONS):
            if image is None:
                return None
            reaches = {i: absolute(sub(side, (point[i], point[i]), self._bits))[1] for i, side in image.items()}
            floor = mpf_shift(max(reaches.values(), key=ends.ordered), -20)
            for i, reach in reaches.items():
                box[i] = _widened((point[i], point[i]), mpf_shift(mpf_add(reach, floor, 20, UP), 2), self._bits)
            image = system.image(box, unknowns)
            if image and is_inside(image, box):
                return [image.get(i, side) for i, side in enumerate(box)]
        return None

    def _converge(self, system: System, point: list[Real], unknowns: list[int]) -> bool:
        """Newton's method in place. The Jacobian is kept once the steps are small."""
        inverse, size = np.zeros(0), 0
        for _ in range(NEWTON_STEPS + self._bits // 20):
            if size > -40:
                jacobian = system.jacobian([(x, x) for x in point])
                if jacobian is None:
                    return False
                inverse = approximate_inverse(jacobian[:, unknowns, 0])
            step = system.newton_step(point, inverse)
            if step is None:
                return False
            for i, change in zip(unknowns, step, strict=True):
                point[i] = mpf_add(point[i], change, self._bits, NEAREST)
            scale = max((ends.binary_order(point[i]) for i in unknowns if point[i][1]), default=0)
            size = max((ends.binary_order(change) - scale for change in step if change[1]), default=-self._bits)
            if size < 40 - self._bits:
                break
        return True

    def _missed(self, system: Reduced, box: Box, forced: list[Constraint]) -> Constraint | None:
        """The limit that the solution is most likely to miss, if one is not proved."""
        pairs = zip(self._limits, self._limit_values(box), strict=True)
        doubtful = [limit for limit, value in pairs if limit not in forced and not holds(limit, value)]
        forms = simplified(self._graph, [limit.node for limit in doubtful], system.values)
        values = Extension(self._graph, [node_of(self._graph, form) for form in forms], self._bits)(box)
        excesses = {
            limit: value.ends[1] if value.ends else ends.ENTIRE[1]
            for limit, value in zip(doubtful, values, strict=True)
            if not holds(limit, value)
        }
        return max(excesses, key=lambda limit: ends.ordered(excesses[limit]), default=None)

    def _witness(self, system: Reduced, box: Box) -> Witness | None:
        values = [*self._functions(box), *self._limit_values(box)]
        bounded = not any(ends.is_infinite(end) for side in box for end in side)
        if not bounded or any(value.decoration < DEFINED for value in values):
            return None
        nodes = [self._graph.variable(i) for i in range(len(box))]
        points = {
            node: constant_form(ends.to_fraction(low))
            for node, (low, high) in zip(nodes, box, strict=True)
            if low == high and node not in system.values
        }
        definitions = [node_of(self._graph, system.values[node]) if node in system.values else node for node in nodes]
        exact = map(rational_of, simplified(self._graph, definitions, points))
        return list(map(Enclosed, box, exact))


def surroundings_of(point: Sequence[Real]) -> list[Ends]:
    """A box around a point of a local search, about as wide as that may be off."""
    least = from_man_exp(1, -10)
    return [_widened((x, x), mpf_shift(ends.greatest(mpf_abs(x), least), -28), 53) for x in point]
