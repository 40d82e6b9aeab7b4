"""What a certificate can claim, and the proofs that each claim takes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from math import inf
from typing import Any

from .calculus.arithmetics import ZERO, Precise, Real, is_within, meet, raw
from .calculus.evaluation import Box, Evaluator
from .calculus.intervals import UP
from .calculus.limits import check_time
from .cover import Walk
from .lifting import lifted
from .parts import parts_of
from .points import Point, has_at_most_one
from .problem import Problem
from .reading import as_bound, as_list, as_object, as_range, as_whole, require
from .sections import first_box, nodes_of, outer_box, part_of, with_lemmas
from .sharing import Job
from .steps.part import Part, evaluators_of
from .steps.rules import FIRST_RULES, LIFTED_RULES, ROOT_RULES
from .theorem import bound_text

MAX_PRECISION = 410_000
MAX_LEMMAS = 1000
MAX_CLUSTER_SIDES = 2_000_000
_NOT_IN_D = "the witness is not proved to lie in D: within the bounds, feasible, with the objective defined"


def as_precision(header: dict[str, Any], key: str = "precision") -> int:
    return as_whole(header.get(key), 2, MAX_PRECISION, f"the {key.replace('_', ' ')}")


def check_upper(problem: Problem, header: dict[str, Any], upper: Real, deadline: float) -> None:
    """The infimum is at most the value at any point of D."""
    if upper == inf:
        return
    precision = as_precision(header, "witness_precision")
    data = {"at": header.get("witness")} if header["version"] == 1 else header.get("witness")
    point = Point(problem, evaluators_of(problem, precision, deadline)[-1], data, precision)
    require(point.is_in_d(), _NOT_IN_D)
    values: Iterator[Any] = (point.value(problem.objective, exactly) for exactly in (False, True))
    shortfall = f"the value at the witness is not proved to reach {bound_text(raw(upper), 17, UP)}"
    require(any(value and value[1] <= upper for value in values), shortfall)


def _goals_of(header: dict[str, Any], count: int, lower: Real) -> list[Real]:
    """The parts' bounds, which must imply the claim. If one part has no feasible point, the others need no bound."""
    precision = as_precision(header)
    goals = [as_bound(text, precision) for text in as_list(header.get("parts"), "the parts' bounds", count)]
    if inf not in goals:
        total = reduce(Precise(max(precision, 53)).add, [(goal, inf) for goal in goals], ZERO)
        require(total[0] >= lower, "the bounds that its steps aim at do not add up to the claimed bound")
    return goals


def _proof(problem: Problem, goal: Real, data: dict[str, Any], precision: int, walk: Walk) -> Job:
    part = part_of(problem, goal, data, precision)
    if "lifting" in data:
        return walk.job(lifted(part, as_object(data["lifting"], "a lifting")), LIFTED_RULES)
    return walk.job(part)


def _definedness(problem: Problem, walk: Walk, count: Any, precision: int) -> Iterator[Job]:
    """Lemmas bound some subexpressions. With their help, a cover shows the objective defined wherever feasible."""
    lemmas = []
    for _ in range(as_whole(count, 0, MAX_LEMMAS, "the number of lemmas")):
        data = walk.next_object("a lemma")
        node = nodes_of(problem, data).at(data.get("node"))
        bound = as_bound(data.get("bound"), precision)
        yield _proof(problem._replace(objective=node), bound, data, precision, walk)
        lemmas.append((node, bound))
    box = first_box(problem, walk.next_object("the proof of definedness"), precision)
    yield walk.job(Part(with_lemmas(problem, lemmas), -inf, precision, box, total=True), FIRST_RULES)


def lower_bound(problem: Problem, count: int, header: dict[str, Any], lower: Real, walk: Walk) -> Iterator[Job]:
    """The infimum is the sum of those of the `count` parts."""
    precision = as_precision(header)
    for (_, each), goal in zip(parts_of(problem), _goals_of(header, count, lower), strict=True):
        if header["version"] == 1:
            yield walk.job(Part(each, goal, precision, outer_box(each, precision), header["total"]), FIRST_RULES)
            continue
        data = walk.next_object("a part")
        yield _proof(each, goal, data, precision, walk)
        if header["total"]:
            yield from _definedness(each, walk, data.get("lemmas", 0), precision)


def has_one_root(problem: Problem, evaluators: list[Evaluator], box: Box, data: dict[str, Any], precision: int) -> bool:
    def has_some(evaluator: Evaluator) -> bool:
        point = Point(problem, evaluator, data["root"], precision)
        return point.is_in_d() and all(map(is_within, point.box or (), box))

    has_no_more = any(has_at_most_one(problem, evaluator, box, data.get("inverse")) for evaluator in evaluators)
    return has_no_more and any(map(has_some, evaluators))


def clusters_of(problem: Problem, header: dict[str, Any], walk: Walk) -> list[tuple[Box, bool]]:
    """Disjoint boxes, each with whether it is proved to hold exactly one root."""
    precision, n = as_precision(header), len(problem.variables)
    evaluators = evaluators_of(problem, precision, walk.deadline)
    clusters: list[tuple[Box, bool]] = []
    for number in range(as_whole(header.get("clusters"), 0, MAX_CLUSTER_SIDES // n, "the number of clusters")):
        data = walk.next_object("a cluster")
        box = [as_range(side, precision) for side in as_list(data.get("box"), "a cluster", n)]
        is_unique = "root" in data
        is_proved = not is_unique or has_one_root(problem, evaluators, box, data, precision)
        require(is_proved, f"cluster {number} is not proved to hold exactly one root")
        clusters.append((box, is_unique))
    reaching: list[Box] = []  # the earlier boxes whose first side reaches this far
    for box in sorted(list(box) for box, _ in clusters):
        check_time(walk.deadline)
        reaching = [other for other in reaching if other[0][1] >= box[0][0]]
        require(not any(all(map(meet, box, other)) for other in reaching), "two clusters overlap")
        reaching.append(box)
    return clusters


def no_other_root(problem: Problem, header: dict[str, Any], clusters: list[Box], walk: Walk) -> Job:
    part = part_of(problem, inf, walk.next_object("the cover of the roots"), as_precision(header))
    part.clusters = clusters
    return walk.job(part, ROOT_RULES)
