"""The step `envelopes`: propagation gives each node a range, and combinations of rows over the nodes narrow the box."""

from __future__ import annotations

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
    check_time(site.arithmetic.deadline)
    a = site.arithmetic
    slopes: dict[int, Range] = {}
    total = ZERO
    is_strict = False
    for entry in as_list(entries, "a combination"):
        multiplier, (terms, values) = weighted_row(site, entry)
        total = a.add(total, a.mul(multiplier, values))
        is_strict |= entry[:2] == ["function", 0] and multiplier[0] > 0  # the objective is below the goal
        for node, slope in terms:
            term = a.mul(multiplier, slope)
            slopes[node] = a.add(slopes[node], term) if node in slopes else term
    return Inequality(slopes, total[1], is_strict)


def _lows(site: Site, inequality: Inequality) -> dict[int, Any]:
    return {node: site.arithmetic.mul(slope, range_of(site, node))[0] for node, slope in inequality.slopes.items()}


def _room(site: Site, limit: Any, lows: list[Any]) -> Any:
    """An upper bound of the limit less the terms."""
    room = (-inf, limit)
    for low in lows:
        room = site.arithmetic.sub(room, (low, inf))
    return room[1]


def _impose(site: Site, sides: dict[int, int], inequality: Inequality) -> bool:
    """Narrow the ranges of the nodes that have sides. False if nothing is left."""
    a, lows = site.arithmetic, _lows(site, inequality)
    room = _room(site, inequality.limit, list(lows.values()))
    if room < 0 or (room == 0 and inequality.is_strict):
        return False
    for node in sides.keys() & lows.keys() if room < inf else ():
        slope = inequality.slopes[node]
        if not is_within(ZERO, slope):
            term = a.add((-inf, room), (-inf, lows[node]))
            left = site.part.narrowed(sides[node], range_of(site, node), a.enclose("div", term, slope))
            if left is None:
                return False
            site.ranges[site.part.confined[node]] = left
    return True


def _confine(site: Site, entries: list[Any], inequalities: list[Inequality]) -> bool:
    """At any one point, the listed nodes have a largest size M. If each is at most B + M / 2 toward its infinite ends,
    then M is at most 2 B, or the size of a finite end. False if that is not proved."""
    a = site.arithmetic
    pairs = (as_list(entry, "an infinite end", 2) for entry in entries)
    ends = [(needed_node(site, position), as_whole(end, 0, 1, "an end")) for position, end in pairs]
    listed = {node for node, _ in ends}
    unlisted = {(node, end) for node in listed for end in (0, 1)}.difference(ends)
    # How far each such end lies from zero on its own side, if it does.
    reaches = (range_of(site, node)[1] if end else a.neg(range_of(site, node))[1] for node, end in unlisted)
    largest = max([0.0, *reaches])
    for (node, end), inequality in zip(ends, inequalities, strict=True):
        lows = _lows(site, inequality)
        lows.pop(node, None)
        leaks = [other for other, low in lows.items() if low == -inf and other in listed]
        leak = ZERO
        for other in leaks:
            leak = a.add(leak, a.enclose("abs", inequality.slopes[other]))
            del lows[other]
        slope = inequality.slopes.get(node, ZERO)
        own = slope if end else a.neg(slope)
        if not own[0] > a.add(leak, leak)[1]:
            return False
        room = _room(site, inequality.limit, list(lows.values()))
        size = a.enclose("div", (0.0, max(room, 0.0)), own)
        largest = max(largest, a.add(size, size)[1])
    for node in listed:
        left = meet(range_of(site, node), (a.neg((0.0, largest))[0], largest))
        site.ranges[site.part.confined[node]] = left or range_of(site, node)
    return True


def by_envelopes(site: Site, rounds: Any, claim: Any) -> bool:
    part = site.part
    sides = part.side_nodes()
    box = list(site.box)
    for entry in as_list(rounds, "the rounds"):
        passes, ends, combinations = as_list(entry, "a round", 3)
        current = contracted(site, box, passes)
        if current is None or current.ranges[part.tight[0]][0] >= part.goal:
            return True
        count = len(as_list(ends, "the infinite ends"))
        require(count <= len(as_list(combinations, "the combinations")), "an infinite end has no combination")
        first = [_combination(current, each) for each in combinations[:count]]
        if ends and not _confine(current, ends, first):
            return False
        for k, each in enumerate(combinations):
            if not _impose(current, sides, first[k] if k < count else _combination(current, each)):
                return True
        for node, i in sides.items():
            box[i] = range_of(current, node)
    return site.hands_on(box)
