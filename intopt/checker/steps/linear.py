"""Linear inequalities. A combination of affine enclosures must take an allowed value, which narrows the box."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any

from ..calculus.arithmetics import ONE, ZERO, Range, is_within, meet
from ..calculus.limits import check_room
from ..reading import as_list, as_matrix, as_whole, require
from .affine import Affine, Relaxation
from .contraction import propagate
from .part import Site


def _narrow(site: Site, box: list[Any], slopes: dict[int, Range], allowed: Range) -> bool:
    """Keep the part of the box where the sum of slope * variable can be allowed. False if there is none."""
    a = site.arithmetic
    terms = {i: a.mul(slope, a.around(box[i])) for i, slope in slopes.items() if slope != ZERO}
    total = ZERO
    for term in terms.values():
        total = a.add(total, term)
    if meet(total, allowed) is None:
        return False
    room = a.sub(allowed, total)
    for i, (low, high) in terms.items():
        if is_within(ZERO, slopes[i]) or not -inf < low <= high < inf:
            continue
        if room[0] <= low - high < high - low <= room[1]:  # nothing to gain
            continue
        # The other terms are at least the total's lower end less this one's, and likewise at most.
        least = a.add((room[0], inf), (high, high))[0]
        greatest = a.add((-inf, room[1]), (low, low))[1]
        box[i] = site.part.narrowed(i, box[i], a.enclose("div", (least, greatest), slopes[i]))
        if box[i] is None:
            return False
    return True


def _impose(site: Site, rows: Sequence[Affine], weights: list[list[float]], allowed: Sequence[Range]) -> bool:
    """Each combination of the rows in turn must lie in its allowed range."""
    a = site.arithmetic
    variables = sorted({i for row in rows for i in row.slopes})
    columns = [[row.offset for row in rows], *([row.slopes.get(i, ZERO) for row in rows] for i in variables)]
    box = list(site.box)
    for (offset, *slopes), values in zip(a.products(weights, columns), allowed, strict=True):
        if not _narrow(site, box, dict(zip(variables, slopes, strict=True)), a.sub(values, offset)):
            return True
    return site.hands_on(box)


def by_multipliers(site: Site, positions: Any, multipliers: Any, claim: Any) -> bool:
    """A combination of the functions lies in the same combination of their allowed ranges."""
    a, part = site.arithmetic, site.part
    functions = [part.function(j) for j in as_list(positions, "the functions")]
    weights = as_matrix(multipliers, "the multipliers", len(functions))
    check_room(len(functions), len(site.box), "a linear step's slopes")
    relaxation = Relaxation(site)
    rows = [relaxation.of(part.problem.functions[j]) for j in functions]
    ranges = [(k, a.around(part.allowed[j])) for k, j in enumerate(functions) if part.allowed[j] != ZERO]
    allowed = [a.dot([(y[k], y[k]) for k, _ in ranges if y[k]], [x for k, x in ranges if y[k]]) for y in weights]
    return _impose(site, rows, weights, allowed)


def _scaled_numerator(site: Site, relaxation: Relaxation, numerator: int, denominator: int) -> Affine:
    """A row whose size is at most the residual's: its numerator, over the largest size of its denominator."""
    a = site.arithmetic
    row = relaxation.of(numerator)
    if denominator == site.graph.one:
        return row
    values, _ = site(denominator)
    largest = a.enclose("abs", values)[1] if values else inf
    scale = a.enclose("div", ONE, (largest, largest)) if 0 < largest < inf else ZERO
    return Affine({i: a.mul(scale, slope) for i, slope in row.slopes.items()}, a.mul(scale, row.offset))


def by_squares(site: Site, choices: Any, multipliers: Any, claim: Any) -> bool:
    """By Cauchy and Schwarz, |u.r| <= |u| |r| for any vector u. The goal limits the sum of squares |r|^2."""
    a, squares = site.arithmetic, site.part.squares
    require(squares, "no sum of squares is stated")
    assert squares
    check_room(len(squares.quotients), len(site.box), "the residuals' slopes")
    relaxation = Relaxation(site)
    rows = []
    for ways, choice in zip(squares.quotients, as_list(choices, "the rows", len(squares.quotients)), strict=True):
        if way := as_whole(choice, 0, len(ways), "a row"):
            rows.append(_scaled_numerator(site, relaxation, *ways[way - 1]))
    weights = as_matrix(multipliers, "the multipliers", len(rows))
    total = a.around(site.part.allowed[0])
    if squares.total != site.part.problem.objective:
        narrowed = site.on(site.box)
        if not propagate(narrowed, (site.part.problem.objective,), down_to=squares.total):
            return True
        total = narrowed.ranges[squares.total]
    rest, _ = site(squares.rest)
    limit = rest and a.enclose("sqrt", a.sub(total, rest))
    if limit is None:
        return True
    lengths = (a.enclose("sqrt", next(a.products([u], [[(y, y) for y in u]]))[0]) for u in weights)
    return _impose(site, rows, weights, [a.mul(a.mul(length, limit), (-1.0, 1.0)) for length in lengths])
