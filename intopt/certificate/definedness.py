"""The proof that a part's objective is defined wherever its constraints hold."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.prover import Prover, first_box
from intopt.certificate.text import Step
from intopt.checker.calculus.arithmetics import middle
from intopt.checker.calculus.evaluation import Evaluation
from intopt.checker.calculus.expressions import DEFINED
from intopt.checker.problem import Problem
from intopt.checker.sections import with_lemmas
from intopt.checker.steps.part import evaluators_of
from intopt.interval import ends
from intopt.interval.boxes import Box, widest_cut
from intopt.interval.libmp import from_float, fzero
from intopt.interval.witness import Domain, fails
from intopt.precise.definedness import MAX_BOXES

FIRST_STEPS = 100  # of a cover without lemmas
LEMMA_EFFORT = 5.0
_ABOVE_ZERO = 2.0**-100
# What an operation's argument must be at least. Those that need it above zero, or off zero, are left out.
_EDGES = {"sqrt": 0.0, "acosh": 1.0, "asin": -1.0, "acos": -1.0, "log1p": 2.0**-52 - 1, "atanh": 2.0**-52 - 1}
_PARTIAL = (*_EDGES, "div", "powi", "pow", "log", "log2", "log10", "xlogx", "gamma", "gammaln", "digamma")
_SYMMETRIC = ("asin", "acos", "atanh")


class Proof(NamedTuple):
    statement: dict[str, Any]
    steps: list[Step]


def _cover(problem: Problem, precision: int, most_steps: int) -> Proof | None:
    """By natural extensions and splits alone."""
    domain = Domain(text.model_of(problem), precision)
    first = first_box(problem, precision)
    steps: list[Step] = []
    stack: list[Box] = [first]
    while stack and len(steps) < most_steps:
        box = stack.pop()
        if any(ends.less(high, low) for low, high in box):
            steps.append(["value"])
            continue
        objective, *values = domain.extension(box)
        failures = list(map(fails, domain.model.constraints, values))
        if objective.decoration >= DEFINED or any(failures):
            steps.append(["constraint", 1 + failures.index(True)] if any(failures) else ["value"])
        elif split := widest_cut(box, precision):
            steps.append(["split", split[0], text.number(split[1])])
            stack += domain.halves(box, *split)[::-1]
        else:
            return None
    return None if stack else Proof({"box": text.sides(first)}, steps)


def _lemma(prover: Prover, bound: float) -> Proof | None:
    with prover.budget.at_most(LEMMA_EFFORT):
        steps = list(prover.steps())
    position = prover.nodes.position(prover.model.objective)
    statement = prover.statement() | {"node": position, "bound": bound}
    return None if ends.less(prover.lower, from_float(bound)) else Proof(statement, steps)


def _wanted_lemmas(
    problem: Problem, node: int, lemmas: list[tuple[int, Any]], box: np.ndarray
) -> list[tuple[int, float]]:
    """The bounds that would put a node's argument inside its domain, if the earlier ones do not."""
    graph = problem.graph
    op, args, _ = graph.nodes[node]
    evaluator = evaluators_of(problem, 53, np.inf)[0]
    sides = [(low, high) for low, high in box.tolist()]
    clamped = [with_lemmas(problem._replace(objective=each), lemmas).objective for each in (node, *args)]
    own, *inner = (Evaluation(evaluator, sides)(each)[1] >= DEFINED for each in clamped)
    if own or not all(inner):
        return []
    argument = args[-1] if op == "div" else args[0]
    at_middle, _ = Evaluation(evaluator, [(middle(side),) * 2 for side in sides])(argument)
    is_negative = op in ("div", "powi") and at_middle is not None and at_middle[1] < 0
    negated = graph.make("neg", argument)
    bounded = [argument, negated] if op in _SYMMETRIC else [negated if is_negative else argument]
    return [(each, _EDGES.get(op, _ABOVE_ZERO)) for each in bounded]


def proofs_of_definedness(problem: Problem, precision: int, budget: Budget, kind: type[Prover]) -> list[Proof]:
    """Any lemmas, and last the cover; or nothing."""
    if cover := _cover(problem, precision, FIRST_STEPS):
        return [cover]
    box = ends.to_array(first_box(problem, precision))
    lemmas: list[tuple[int, Any]] = []
    proofs = []
    for node in problem.graph.below([problem.objective]):
        is_partial = problem.graph.nodes[node].op in _PARTIAL
        for bounded, bound in _wanted_lemmas(problem, node, lemmas, box) if is_partial else ():
            # A root that is positive can be divided by, so that is tried first.
            for least in (_ABOVE_ZERO, bound) if bound == 0 else (bound,):
                prover = kind(problem._replace(objective=bounded), from_float(least), fzero, precision, budget)
                if proof := _lemma(prover, least):
                    lemmas.append((bounded, least))
                    proofs.append(proof)
                    break
    cover = _cover(with_lemmas(problem, lemmas), precision, MAX_BOXES)
    return [*proofs, cover] if cover else []
