"""The line that opens a proof's steps: its first box, and the further expressions that the steps may use."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from math import inf
from typing import Any

from .calculus.algebra import needed_by, restates
from .calculus.arithmetics import Precise, Range, Real, fraction, is_within, wholes_in
from .calculus.evaluation import Box, Evaluation, Evaluator
from .problem import Nodes, Problem
from .reading import CertificateError, as_list, as_object, as_range, require
from .steps.part import EXTRA_BITS, LEAST_BITS, Part, Squares


def outer_box(problem: Problem, bits: int) -> list[Range]:
    """A box that holds every point within the bounds. An integer's side has whole ends, or is empty."""
    evaluate = Evaluation(Evaluator(problem.graph, Precise(bits, problem.graph.deadline)), [])

    def around(name: str, bound: int | None, infinity: float) -> Range:
        value = (infinity, infinity) if bound is None else evaluate.if_defined(bound)
        if value is None:
            raise CertificateError(f"its problem is not valid: a bound of {name} cannot be proved to be a real number")
        return value

    box = []
    for name, lower, upper, is_integer in problem.variables:
        side = around(name, lower, -inf)[0], around(name, upper, inf)[1]
        box.append(wholes_in(side) or (1.0, 0.0) if is_integer else side)
    return box


def first_box(problem: Problem, data: dict[str, Any], precision: int) -> Box:
    sides = as_list(data.get("box"), "a first box", len(problem.variables))
    box = [as_range(side, precision, may_be_empty=True) for side in sides]
    bounds = outer_box(problem, max(precision + EXTRA_BITS, LEAST_BITS))
    require(all(map(is_within, bounds, box)), "a first box does not hold the bounds")
    for side, variable in zip(box, problem.variables, strict=True):
        is_whole = side[0] > side[1] or wholes_in(side) == side
        require(not variable.is_integer or is_whole, "an integer's side has no whole ends")
    return box


def _squares(problem: Problem, nodes: Nodes, data: dict[str, Any]) -> Squares:
    """A term is a constant weight w and a residual r, and perhaps a numerator and a denominator of r."""
    graph = problem.graph
    evaluate = Evaluation(Evaluator(graph, Precise(LEAST_BITS, graph.deadline)), [])
    total = nodes.at(data.get("total"))
    addends = [nodes.at(data.get("rest"))]
    quotients = []
    for term in as_list(data.get("terms"), "the squares"):
        require(len(as_list(term, "a square")) in (2, 4), "a square has two or four nodes")
        weight = nodes.at(term[0], constant=True)
        residual, *quotient = map(nodes.at, term[1:])
        size, _ = evaluate(weight)
        require(size and size[0] > 0, "a square's weight is not proved positive")
        require(
            not quotient or restates(graph, graph.make("div", *quotient), residual), "a residual is not its quotient"
        )
        addends.append(graph.make("mul", weight, graph.make("powi", residual, parameter=2)))
        root = weight if weight == graph.one else graph.make("sqrt", weight)
        ways = [(residual, graph.one), quotient] if quotient else [(residual, graph.one)]
        quotients.append([(graph.make("mul", root, numerator), denominator) for numerator, denominator in ways])
    stated = reduce(lambda a, b: graph.make("add", a, b), addends)
    is_sum = total in needed_by(graph, problem.objective) and restates(graph, stated, total)
    require(is_sum, "the objective is not proved to hold that sum of squares")
    return Squares(total, addends[0], quotients)


def nodes_of(problem: Problem, data: dict[str, Any]) -> Nodes:
    return Nodes(problem.graph, len(problem.variables), data.get("nodes", []))


def part_of(problem: Problem, goal: Real, data: dict[str, Any], precision: int) -> Part:
    nodes = nodes_of(problem, data)
    tight = as_list(data["tight"], "the tighter forms", len(problem.functions)) if "tight" in data else []
    for position, function in zip(tight, problem.functions, strict=False):
        require(restates(problem.graph, nodes.at(position), function), "a tighter form is not proved equal")
    return Part(
        problem,
        goal,
        precision,
        first_box(problem, data, precision),
        nodes=nodes,
        tight=tuple(map(nodes.as_written, tight)),
        squares=_squares(problem, nodes, as_object(data["squares"], "a sum of squares")) if "squares" in data else None,
    )


def with_lemmas(problem: Problem, lemmas: list[tuple[int, Real]]) -> Problem:
    """If u >= b wherever the constraints hold and u is defined, max(u, b) may take its place in the objective."""
    graph = problem.graph
    clamps = defaultdict(list)
    for node, bound in lemmas:
        if (least := fraction(bound)) is not None:
            clamps[node].append(("max", least))
            if graph.nodes[node].op == "neg":
                clamps[graph.nodes[node].args[0]].append(("min", -least))

    def clamped(node: int, args: list[int]) -> int:
        op, _, parameter = graph.nodes[node]
        image = graph.make(op, *args, parameter=parameter)
        for clamp, limit in clamps.get(node, ()):
            image = graph.make(clamp, image, graph.constant(limit))
        return image

    return problem._replace(objective=graph.rebuilt(problem.objective, clamped))
