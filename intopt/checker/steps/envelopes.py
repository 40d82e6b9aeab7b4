"""The step `envelopes`: propagation gives each node a range, and combinations of rows over the nodes narrow the box."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

from ..calculus.arithmetics import ZERO, Range, is_within, meet
from ..calculus.limits import check_time
from ..reading import as_list, as_whole, require
from .contraction import contracted
from .part import Site
from .planes import needed_node, range_of, weighted_row


class Inequality(NamedTuple):
    """At the points of the sequence, the sum of slope * node is at most the limit, or even less if `is_strict`."""

    slopes: dict[int, Range]
    limit: Any
    is_strict: bool


def _combination(site: Site, entries: Any) -> Inequality:
    a = site.arithmetic
    slopes: dict[int, Range] = {}
    total = ZERO
    is_strict = False
    for entry in as_list(entries, "a combination"):
        check_time(a.deadline)
        multiplier, (terms, values) = weighted_row(site, entry)
        total = a.add(total, a.mul(multiplier, values))
        is_strict |= entry[:2] == ["function", 0] and multiplier[0] > 0  # the objective is below the goal
        for node, slope in terms:
            term = a.mul(multiplier, slope)
            slopes[node] = a.add(slopes[node], term) if node in slopes else term
    return Inequality(slopes, total[1], is_strict)


def _lows(site: Site, inequality: Inequality) -> dict[int, Any]:
    return {node: site.arithmetic.mul(slope, range_of(site, node))[0] for node, slope in inequality.slopes.items()}


def _room(site: Site, limit: Any, lows: Iterable[Any]) -> Any:
    """An upper bound of the limit less the terms."""
    room = (-inf, limit)
    for low in lows:
        room = site.arithmetic.sub(room, (low, inf))
    return room[1]


def _narrow(site: Site, box: list[Any], node: int, allowed: Range) -> None:
    """The range of a node, and its side if it has one. Where that would leave nothing, they stay."""
    part, left = site.part, meet(range_of(site, node), allowed)
    if node in part.sides:
        i = part.sides[node]
        left = box[i] = part.narrowed(i, box[i], left) or box[i]
    if left:
        site.ranges[part.confined[node]] = site.arithmetic.around(left)


def _closes(site: Site, box: list[Any], inequality: Inequality) -> bool:
    """Whether the inequality cannot be met. If it can, it narrows the nodes that have sides."""
    a, lows = site.arithmetic, _lows(site, inequality)
    room = _room(site, inequality.limit, lows.values())
    if room < 0 or (room == 0 and inequality.is_strict):
        return True
    for node, slope in inequality.slopes.items():
        if node in site.part.sides and room < inf and not is_within(ZERO, slope):
            term = a.add((-inf, room), (-inf, lows[node]))
            _narrow(site, box, node, a.enclose("div", term, slope))
    return False


def _size(site: Site, listed: set[int], node: int, end: int, inequality: Inequality) -> Any:
    """A B such that the node goes no further toward that end than B plus half the largest size of a listed node."""
    a, lows = site.arithmetic, _lows(site, inequality)
    lows.pop(node, None)
    leak = ZERO
    for other in [other for other, low in lows.items() if low == -inf and other in listed]:
        leak = a.add(leak, a.enclose("abs", inequality.slopes[other]))
        del lows[other]
    slope = inequality.slopes.get(node, ZERO)
    own = slope if end else a.neg(slope)
    if own[0] <= a.add(leak, leak)[1]:
        return inf
    room = _room(site, inequality.limit, lows.values())
    return a.enclose("div", (0.0, max(room, 0.0)), own)[1]


def _confine(site: Site, box: list[Any], entries: list[Any], combinations: list[Any]) -> None:
    """At any one point, the listed nodes have a largest size M. If each is at most B + M / 2 toward its listed ends,
    then M is at most 2 B, or as far as some other end reaches."""
    a = site.arithmetic
    require(len(entries) <= len(combinations), "an infinite end has no combination")
    pairs = (as_list(entry, "an infinite end", 2) for entry in entries)
    ends = [(needed_node(site, position), as_whole(end, 0, 1, "an end")) for position, end in pairs]
    listed = {node for node, _ in ends}
    largest = 0.0
    for node, end in {(node, end) for node in listed for end in (0, 1)}.difference(ends):
        values = range_of(site, node)
        largest = max(largest, values[1] if end else a.neg(values)[1])
    for (node, end), combination in zip(ends, combinations, strict=False):
        size = (0.0, _size(site, listed, node, end, _combination(site, combination)))
        largest = max(largest, a.add(size, size)[1])
    for node in listed:
        _narrow(site, box, node, (a.neg((0.0, largest))[0], largest))


def by_envelopes(site: Site, rounds: Any, claim: Any) -> bool:
    part = site.part
    box = list(site.box)
    for entry in as_list(rounds, "the rounds"):
        passes, ends, combinations = as_list(entry, "a round", 3)
        current = contracted(site, box, passes)
        if current is None or current.ranges[part.tight[0]][0] >= part.goal:
            return True
        _confine(current, box, as_list(ends, "the infinite ends"), as_list(combinations, "the combinations"))
        if any(_closes(current, box, _combination(current, each)) for each in combinations):
            return True
    return site.hands_on(box)
