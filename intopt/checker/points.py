"""Proofs that a point of D exists in a tiny box, and that a box holds no second one.

Krawczyk's test: let h be continuous on X with its difference quotients in J, and let c be in X. For any matrix Y, if
K = c - Y h(c) + (I - Y J)(X - c) lies strictly inside X, a square system has a zero in K. And if |I - Y J| shrinks
a positive vector, no two points of X have the same value of h.
"""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import Any

from .calculus.algebra import Simplifier
from .calculus.arithmetics import ONE, ZERO, Precise, Range, Real, fraction, meet, wholes_in
from .calculus.evaluation import Box, Evaluation, Evaluator
from .calculus.expressions import DEFINED
from .calculus.limits import check_room
from .problem import Constraint, Nodes, Problem
from .reading import as_list, as_matrix, as_number, as_object, as_range, require

_FOREIGN = "a point rests on an unknown constant that is not the problem's, and may have no value"


def _unknown_constants(problem: Problem, roots: list[int]) -> set[int]:
    return {node for node in problem.graph.below(roots) if problem.graph.nodes[node].op == "between"}


def _defects(evaluate: Evaluation, equations: list[int], unknowns: list[int], inverse: Any) -> list[list[Range]]:
    """I - Y J, for these variables."""
    check_room(max(len(equations), len(unknowns)), len(evaluate.box), "a Jacobian")
    jacobian = [evaluate.slopes(equation) for equation in equations]
    weights = as_matrix(inverse, "a preconditioner", len(equations), len(unknowns))
    rows = evaluate.arithmetic.products(weights, [[row[i] for row in jacobian] for i in unknowns])
    subtract = evaluate.arithmetic.sub
    return [[subtract(ONE if j == k else ZERO, x) for j, x in enumerate(row)] for k, row in enumerate(rows)]


def has_at_most_one(problem: Problem, evaluator: Evaluator, box: Box, inverse: Any) -> bool:
    unknowns = [i for i, (low, high) in enumerate(box) if low != high]
    a = evaluator.arithmetic
    spans = [a.sub(a.around(box[i]), a.around(box[i])) for i in unknowns]  # from minus each width to that width
    defects = _defects(Evaluation(evaluator, box), problem.equalities, unknowns, inverse)
    return all(a.dot(row, spans)[1] < span[1] for row, span in zip(defects, spans, strict=True))


class Point:
    """A point, as the file describes it. `box` holds it, or is None if its existence is not proved.

    Each coordinate is a number, an unknown of the equations, or defined by an expression in those two kinds.
    """

    def __init__(self, problem: Problem, evaluator: Evaluator, data: Any, precision: int) -> None:
        self._problem = problem
        self._evaluator = evaluator
        nodes = Nodes(problem.graph, len(problem.variables), as_object(data, "a point").get("nodes", []))
        self._equations = [nodes.at(entry) for entry in as_list(data.get("zeros", []), "the equations")]
        if "zeros" not in data and "inverse" in data:
            self._equations = problem.equalities
        self._definitions: dict[int, Any] = {}
        self._centres: dict[int, Real] = {}
        box: list[Range] = []
        for i, entry in enumerate(as_list(data.get("at"), "the witness", len(problem.variables))):
            lower = problem.variables[i].lower
            if type(entry) is dict or (entry is None and lower is not None):
                self._definitions[i] = nodes.at(entry.get("node")) if entry is not None else lower
                box.append(ZERO)
            elif type(entry) is list:
                low, centre, high = as_list(entry, "an unknown", 3)
                box.append(as_range([low, high], precision))
                self._centres[i] = as_number(centre, precision)
                require(
                    -inf < box[i][0] <= self._centres[i] <= box[i][1] < inf, "an unknown is unbounded or off centre"
                )
            else:
                box.append((as_number(entry, precision),) * 2)
        roots = [*self._equations, *self._definitions.values()]
        used = problem.graph.variables_of(roots)
        require(self._definitions.keys().isdisjoint(used), "a point's coordinates define each other")
        require(
            _unknown_constants(problem, roots) <= _unknown_constants(problem, problem.functions + problem.bounds),
            _FOREIGN,
        )
        require(len(self._equations) == len(self._centres), "a point has not as many equations as unknowns")
        solved = self._solved(box, data.get("inverse", []))
        self.box = solved and self._completed(solved)
        self._evaluate = Evaluation(evaluator, self.box or [])

    def _solved(self, box: list[Range], inverse: Any) -> list[Range] | None:
        a: Precise = self._evaluator.arithmetic
        unknowns = list(self._centres)
        centre = [(self._centres[i],) * 2 if i in self._centres else side for i, side in enumerate(box)]
        defects = _defects(Evaluation(self._evaluator, box), self._equations, unknowns, inverse)
        at_centre = Evaluation(self._evaluator, centre)
        residuals: list[Any] = [at_centre(equation)[0] for equation in self._equations]
        if None in residuals:
            return None
        offsets = [a.sub(a.around(box[i]), a.around(centre[i])) for i in unknowns]
        steps = a.products(as_matrix(inverse, "a preconditioner", len(unknowns)), [residuals])
        image = list(box)
        for i, row, (step,) in zip(unknowns, defects, steps, strict=True):
            image[i] = a.add(a.around(centre[i]), a.sub(a.dot(row, offsets), step))
        return image if all(box[i][0] < image[i][0] and image[i][1] < box[i][1] for i in unknowns) else None

    def _completed(self, box: list[Range]) -> list[Range] | None:
        evaluate = Evaluation(self._evaluator, list(box))
        for i, node in self._definitions.items():
            side = evaluate.if_defined(node)
            if side is None:
                return None
            box[i] = side
        return box

    def _substituted(self, root: int) -> int:
        """The expression in the unknowns alone, with its rational steps done exactly."""
        graph = self._problem.graph

        def rewritten(node: int, args: list[int]) -> int:
            op, _, i = graph.nodes[node]
            if op == "var" and i in self._definitions:
                return self._substituted(self._definitions[i])
            if op == "var" and i not in self._centres and (value := fraction(self._evaluate.box[i][0])) is not None:
                return graph.constant(value)
            return graph.make(op, *args, parameter=i)

        return graph.rebuilt(root, rewritten)

    @cached_property
    def _simplified(self) -> Simplifier:
        return Simplifier(self._problem.graph, [self._substituted(equation) for equation in self._equations])

    def value(self, node: int, exactly: bool = False) -> Range | None:
        """None unless the node is proved defined at the point."""
        value, level = self._evaluate(node)
        if level < DEFINED and self._evaluate(self._substituted(node))[1] < DEFINED:
            return None
        if node in self._equations:
            return ZERO
        return value and meet(value, self._evaluate(self._simplified(self._substituted(node)))[0]) if exactly else value

    def _meets(self, constraint: Constraint) -> bool:
        values = (self.value(constraint.node, exactly) for exactly in (False, True))
        return any(value and constraint.holds_on(value) for value in values)

    def is_in_d(self) -> bool:
        problem, graph = self._problem, self._problem.graph
        if self.box is None:
            return False
        constraints = list(problem.constraints)
        for i, (_, lower, upper, is_integer) in enumerate(problem.variables):
            low, high = self.box[i]
            if is_integer and not (low == high and wholes_in((low, high))):
                return False
            x = graph.make("var", parameter=i)
            pairs = (lower, x), (x, upper)
            constraints += [
                Constraint(graph.make("sub", a, b), "<=") for a, b in pairs if a is not None and b is not None
            ]
        return all(map(self._meets, constraints)) and self.value(problem.objective) is not None
