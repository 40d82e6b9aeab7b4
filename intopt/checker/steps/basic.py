"""Splits and faces, and the steps that close a box by values and slopes."""

from __future__ import annotations

from math import inf
from typing import Any

from ..calculus import series
from ..calculus.arithmetics import ONE, ZERO, Range, fraction, is_within, raw, raw_range
from ..calculus.evaluation import Box
from ..calculus.expressions import CONTINUOUS, DEFINED
from ..reading import as_list, as_number, as_rational, as_whole, require
from .part import Part, Site

LOWER, UPPER = 0, 1


def _with_side(box: Box, i: int, side: Range) -> Box:
    return [*box[:i], side, *box[i + 1 :]]


def halves(part: Part, box: Box, variable: Any, text: Any) -> list[Box]:
    """The halves cover the box, so one of them holds infinitely many points of the sequence."""
    i = part.variable(variable)
    cut = as_number(text, part.precision)
    low, high = box[i]
    below = above = cut
    if part.problem.variables[i].is_integer:
        require(low <= cut < high, "a cut misses its box")
        precise = part.evaluators[-1].arithmetic
        below = precise.enclose("floor", (cut, cut))[0]
        above = precise.add((below, below), ONE)[0]
    else:
        require(low < cut < high, "a cut misses its box")
    return [_with_side(box, i, (low, below)), _with_side(box, i, (above, high))]


def _as_moves(part: Part, entries: Any) -> list[tuple[int, int]]:
    pairs = (as_list(entry, "a move", 2) for entry in as_list(entries, "the moves"))
    return [(part.variable(i), as_whole(end, LOWER, UPPER, "an end")) for i, end in pairs]


def face(part: Part, box: Box, entries: Any) -> list[Box]:
    moves = _as_moves(part, entries)
    require(moves and len(dict(moves)) == len(moves), "a face step moves nothing, or a variable twice")
    moved = list(box)
    for i, end in moves:
        side = moved[i]
        require(side[LOWER] != side[UPPER] and -inf < side[end] < inf, "no such face")
        moved[i] = (side[end], side[end])
    return [moved]


def may_move(site: Site, entries: Any) -> bool:
    """Whether moving each variable toward its end raises neither f nor a constraint that could fail in the box, and
    changes no such equality. Points that do so stay in D and get no higher, so the sequence goes on at the face."""
    problem = site.part.problem
    moves = _as_moves(site.part, entries)
    at_risk = [each for each in problem.constraints if not site.holds_throughout(each)]
    for function, relation in [(problem.objective, "<="), *at_risk]:
        slopes = site.slopes(function)
        for i, end in moves:
            rises = slopes[i][0] < 0 if end == LOWER else slopes[i][1] > 0
            if rises or (relation == "=" and slopes[i] != ZERO):
                return False
    return True


def by_descent(site: Site, variable: Any, side: Any, text: Any) -> bool:
    """If points may move on beyond the box while f falls at a least rate, each value exceeds another by a fixed amount.

    Values that are bounded below cannot tend to the infimum that way.
    """
    part = site.part
    ((i, end),) = _as_moves(part, [[variable, side]])
    target = as_number(text, part.precision)
    low, high = site.box[i]
    beyond = target < low if end == LOWER else high < target
    if not beyond or not is_within((target, target), part.first_box[i]) or part.problem.variables[i].is_integer:
        return False
    larger = site.on(_with_side(site.box, i, (target, high) if end == LOWER else (low, target)))
    values, _ = larger(part.problem.objective)
    is_bounded = values is not None and values[0] > -inf
    is_strict = not is_within(ZERO, larger.slopes(part.problem.objective)[i])
    return is_bounded and is_strict and may_move(larger, [[i, end]])


def by_value(site: Site) -> bool:
    """The natural extension holds every value of f on the box. If it is empty, no point of D is there."""
    value, level = site(site.part.tight[0])
    if site.part.total and level < DEFINED:
        return False
    return value is None or value[0] >= site.part.goal


def by_constraint(site: Site, position: Any) -> bool:
    """If a constraint has no value on the box, or none that meets it, no point of D is there."""
    j = site.part.function(position, first=1)
    value, _ = site(site.part.tight[j])
    return value is None or site.part.problem.constraints[j - 1].fails_on(value)


def lagrangian(site: Site, entries: Any) -> list[tuple[Range, int]] | None:
    """The weights and functions of h = f + sum of y g, which is at most f on D; None if a sign is wrong."""
    part = site.part
    addends = {0: (ONE, part.problem.objective)}
    is_wrong = {}
    for entry in as_list(entries, "the multipliers"):
        position, text = as_list(entry, "a multiplier", 2)
        j = part.function(position, first=1)
        y = as_number(text, part.precision)
        function, relation = part.problem.constraints[j - 1]
        addends[j] = site.arithmetic.around((y, y)), function
        is_wrong[j] = y < 0 and relation != "="
    return None if any(is_wrong.values()) else list(addends.values())


def centred(site: Site, coordinates: Any) -> tuple[Site, list[Range]] | None:
    """A point of the box, and the box's offsets from it. None if it lies outside."""
    a = site.arithmetic
    centre = [(as_number(x, site.part.precision),) * 2 for x in as_list(coordinates, "a centre", len(site.box))]
    offsets = [a.sub(a.around(side), a.around(c)) for side, c in zip(site.box, centre, strict=True)]
    return (site.on(centre), offsets) if all(map(is_within, centre, site.box)) else None


def by_mean_value(site: Site, coordinates: Any, entries: Any) -> bool:
    """For a continuous h and c in the box X, h(X) lies in h(c) + h'(X) (X - c)."""
    a = site.arithmetic
    expansion = centred(site, coordinates)
    addends = lagrangian(site, entries)
    if expansion is None or addends is None or any(site(function)[1] < CONTINUOUS for _, function in addends):
        return False
    at_centre, offsets = expansion
    weights = [weight for weight, _ in addends]
    values: list[Any] = [at_centre(function)[0] for _, function in addends]
    columns = zip(*(site.slopes(function) for _, function in addends), strict=True)
    slopes = [a.dot(weights, column) if len(weights) > 1 else column[0] for column in columns]
    return bool(a.add(a.dot(weights, values), a.dot(slopes, offsets))[0] >= site.part.goal)


def by_series(site: Site, variable: Any, anchor: Any, order: Any) -> bool:
    """The series of f in one variable, about a rational point or far out, stays above the goal."""
    part = site.part
    i = part.variable(variable)
    about = float(anchor) if anchor in ("inf", "-inf") else as_rational(anchor)
    terms = as_whole(order, 1, series.MAX_ORDER, "an order")
    box = [raw_range(side) for side in site.box]
    goal, bits = raw(part.goal), site.arithmetic.bits
    return part.goal < inf and series.reaches(site.graph, part.problem.objective, box, i, about, terms, goal, bits)


def one_period(part: Part, box: Box, claim: Any) -> list[Box]:
    return part.claimed(box, as_list(claim, "a period's claim"))


def by_period(site: Site, claim: Any) -> bool:
    """Points that move by whole periods of all the functions stay in D and keep their values."""
    part = site.part
    (kept,) = site.handed_on
    for i in (i for i, side in enumerate(site.box) if side != kept[i]):
        low, high = map(fraction, kept[i])
        period = series.period(site.graph, part.problem.functions, i)
        if period is None or low is None or high is None or high - low < period or part.problem.variables[i].is_integer:
            return False
    return True


def in_cluster(site: Site, position: Any) -> bool:
    """The claim about roots leaves this box out."""
    clusters = site.part.clusters
    return all(map(is_within, site.box, clusters[as_whole(position, 0, len(clusters) - 1, "a cluster")]))
