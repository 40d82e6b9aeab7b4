"""Dynamic programming, for an objective that is a sum of factors in a few variables each.

Every variable's side is cut into pieces, and a factor's cell is one piece for each of its variables. A point picks one
piece of each variable, and so one cell of each factor. A round halves the pieces and drops some cells. It holds if
every choice with a dropped cell adds up to the goal. Where the factors link the variables in a tree, the least such
sum takes one pass from the leaves.
"""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from itertools import product
from math import inf
from typing import Any, NamedTuple

from ..calculus import floats
from ..calculus.algebra import restates
from ..calculus.arithmetics import ZERO, Range, middle
from ..calculus.evaluation import Box
from ..reading import as_list, as_matrix, as_whole, require
from .affine import Relaxation
from .part import Part, Site

MAX_CELLS = 3_000_000
MAX_SCOPE = 4
# A cell's mark says whether it is kept, and whether its bound takes the affine enclosure as well as the natural one.
_KEPT = "nl"
_AFFINE = "lL"
Least = tuple[float, float]  # lower bounds of a sum over all choices, and over those with a dropped cell


class Factor(NamedTuple):
    node: int
    scope: list[int]
    linked: int  # the first variable leads to the root, the others up to this count away from it; the rest are free
    cells: list[tuple[int, ...]]


class Cells(NamedTuple):
    """What a chain has left of a box. It takes the box's place on the stack."""

    box: Box
    factors: list[Factor]
    pieces: dict[tuple[int, int], Range]  # by variable and number; the halves of piece p are 2p and 2p + 1


def start(part: Part, box: Box, entries: Any) -> list[Cells]:
    factors: list[Factor] = []
    reached: set[int] = set()
    for entry in as_list(entries, "the factors"):
        position, variables, count = as_list(entry, "a factor", 3)
        scope = [part.variable(i) for i in as_list(variables, "a scope")]
        linked = as_whole(count, 1, len(scope), "the number of links")
        is_tree = (not factors or scope[0] in reached) and reached.isdisjoint(scope[1:linked])
        require(is_tree and len(set(scope)) == len(scope) <= MAX_SCOPE, "the factors are not linked in a tree")
        reached.update(scope[:linked])
        factors.append(Factor(part.node(position), scope, linked, [(0,) * len(scope)]))
    pieces = {(i, 0): part.evaluators[0].arithmetic.around(box[i]) for factor in factors for i in factor.scope}
    require(
        factors and all(-inf < low and high < inf for low, high in pieces.values()), "a chain is empty or unbounded"
    )
    return [Cells(box, factors, pieces)]


def is_sum(site: Site, entries: Any) -> bool:
    graph = site.graph
    total = reduce(lambda a, b: graph.make("add", a, b), (site.part.node(entry[0]) for entry in entries))
    return restates(graph, total, site.part.problem.objective)


def _halved(old: Cells) -> Cells:
    count = sum(len(factor.cells) << len(factor.scope) for factor in old.factors)
    require(count <= MAX_CELLS, "a chain has too many cells")
    pieces = {}
    for (i, p), (low, high) in old.pieces.items():
        cut = min(max(low * 0.5 + high * 0.5, low), high)
        pieces[i, 2 * p] = low, cut
        pieces[i, 2 * p + 1] = cut, high
    factors = []
    for factor in old.factors:
        cells = [half for cell in factor.cells for half in product(*((2 * p, 2 * p + 1) for p in cell))]
        factors.append(factor._replace(cells=cells))
    return Cells(old.box, factors, pieces)


def kept(part: Part, old: Cells, marks: Any, tilts: Any) -> list[Cells]:
    new = _halved(old)
    factors = []
    for factor, text in zip(new.factors, as_list(marks, "the marks", len(new.factors)), strict=True):
        require(type(text) is str and len(text) == len(factor.cells) and not text.strip("nNlL"), "a cell has no mark")
        factors.append(
            factor._replace(cells=[cell for cell, mark in zip(factor.cells, text, strict=True) if mark in _KEPT])
        )
    used = {piece for factor in factors for cell in factor.cells for piece in zip(factor.scope, cell, strict=True)}
    left = Cells(old.box, factors, {piece: new.pieces[piece] for piece in used})
    return [left] if all(factor.cells for factor in factors) else []


def hull(part: Part, cells: Cells) -> list[Box]:
    """The point's pieces are among those that are left."""
    sides: dict[int, list[float]] = defaultdict(list)
    for (i, _), side in cells.pieces.items():
        sides[i] += side
    box = list(cells.box)
    for i, ends in sides.items():
        box[i] = part.narrowed(i, box[i], (min(ends), max(ends))) or box[i]
    return [box]


def _plus(a: float, b: float) -> float:
    """Rounded down. Infinity stands for no choice at all."""
    return inf if inf in (a, b) else floats.add((a, inf), (b, inf))[0]


def _joined(x: Least, y: Least) -> Least:
    return _plus(x[0], y[0]), min(_plus(x[0], y[1]), _plus(x[1], y[0]))


def _tilt(slope: Range, side: Range) -> Range:
    return floats.mul(slope, floats.sub(side, (middle(side),) * 2))


def _bound(site: Site, node: int, tilts: dict[int, Range], is_affine: bool) -> float:
    """Of the factor plus, for each variable, its tilt times the distance from the middle of its piece."""
    row = Relaxation(site).of(node) if is_affine else None
    natural, _ = site(node)
    if natural is None:
        return inf
    offsets = {i: floats.sub(site.box[i], (middle(site.box[i]),) * 2) for i in tilts}
    for i, tilt in tilts.items():
        natural = floats.add(natural, floats.mul(tilt, offsets[i]))
    if row is None:
        return natural[0]
    affine = row.offset
    for i, slope in row.slopes.items():
        side = site.arithmetic.around(site.box[i])
        affine = floats.add(affine, floats.mul(slope, (middle(side),) * 2 if i in tilts else side))
    for i, tilt in tilts.items():
        affine = floats.add(affine, floats.mul(floats.add(row.slopes.get(i, ZERO), tilt), offsets[i]))
    return max(natural[0], affine[0])


def by_round(site: Site, marks: Any, tilts: Any) -> bool:
    """The tilts should cancel for each piece. What they leave is taken off."""
    cells = _halved(site.box)  # type: ignore[arg-type]
    box = list(cells.box)
    leftovers: dict[tuple[int, int], Range] = defaultdict(lambda: ZERO)
    slopes: list[dict[tuple[int, int], Range]] = []
    for factor, tables in zip(cells.factors, as_list(tilts, "the tilts", len(cells.factors)), strict=True):
        slopes.append({})
        for k, table in enumerate(as_list(tables, "a factor's tilts")[: factor.linked]):
            pieces = [(factor.scope[k], p) for p in sorted({cell[k] for cell in factor.cells})]
            for piece, slope in zip(pieces, as_matrix([table], "a variable's tilts", len(pieces))[0], strict=True):
                slopes[-1][piece] = slope, slope
                leftovers[piece] = floats.sub(leftovers[piece], (slope, slope))
    beneath = {piece: (_tilt(leftovers[piece], side)[0], inf) for piece, side in cells.pieces.items()}
    numbers = defaultdict(list)  # of each variable's pieces
    for i, p in cells.pieces:
        numbers[i].append(p)
    for factor, text, own in reversed(list(zip(cells.factors, marks, slopes, strict=True))):
        upward: dict[int, Least] = {}
        for cell, mark in zip(factor.cells, text, strict=True):
            pieces = list(zip(factor.scope, cell, strict=True))
            for piece in pieces:
                box[piece[0]] = cells.pieces[piece]
            bound = _bound(
                site.on(box), factor.node, {i: own[i, p] for i, p in pieces if (i, p) in own}, mark in _AFFINE
            )
            least = (bound, inf if mark in _KEPT else bound)
            least = reduce(_joined, (beneath[piece] for piece in pieces[1 : factor.linked]), least)
            old = upward.get(cell[0], least)
            upward[cell[0]] = min(old[0], least[0]), min(old[1], least[1])
        for i in factor.scope:
            box[i] = cells.box[i]
        top = factor.scope[0]
        for p in numbers[top]:
            beneath[top, p] = _joined(beneath[top, p], upward.get(p, (inf, inf)))
    return all(beneath[top, p][1] >= site.part.goal for p in numbers[top])
