"""Interval dynamic programming for sums whose terms each touch a few variables and link them in a chain or a tree.

Each variable's range is cut into pieces, and each factor (the terms on one set of variables) is bounded below on
each live combination of pieces, a cell. Min-sum messages, rounded down, then give for every cell a lower bound of the
whole objective over all points that use it. Cells above the cutoff are dropped and the pieces are halved.

Bounding factors apart loses their cancelling slopes, an error of first order in the width. So each factor is tilted
by t (x - middle of the piece), with tilts that add up to zero for each piece and make its best cells level.

Where the factors close a cycle, the closing variable counts as free in the last factor, which only lowers bounds.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intopt.kernel.execution import BatchExtension
from intopt.kernel.operations.arithmetic import LARGEST
from intopt.search.control.engine import Engine
from intopt.search.programs.enclosures import middle
from intopt.search.programs.relaxation import Relaxation
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.rewriting.structure import terms_of

MAX_ARITY = 3
MAX_CYCLES = 2
MAX_ROUNDS = 60
BYTES_PER_CELL = 160
CHUNK = 50_000
# Tilts help the best cells and harm the rest, so they wait until no more than this share of the whole box is live.
TILT_BELOW = 0.01
NO_SUPPORT = LARGEST  # finite, so that adding it to -inf is no NaN


class Remainder(NamedTuple):
    """Every point with a value up to the cutoff lies in the box, and none has a value below `lower`."""

    box: np.ndarray
    lower: float
    next_boxes: int  # what the next round will count against the budget


def _add(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.nextafter(a + b, -np.inf)


def _least_by(pieces: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    least = np.full(count, NO_SUPPORT)
    np.minimum.at(least, pieces, values)
    return least


class Factor:
    """`scope[0]` is the variable towards the root, and the first `linked` variables are edges of the tree."""

    def __init__(self, source: Graph, root: int, scope: list[int], linked: int) -> None:
        self.root = root
        self.scope, self.linked = scope, linked
        g, arity = Graph(), len(scope)
        sides, tilts = [g.variable(k) for k in range(arity)], [g.variable(arity + k) for k in range(arity)]
        (natural,) = g.absorb(source, [root], dict(zip(scope, sides, strict=True)))
        slopes, affine = Relaxation(g).of(natural)
        outputs = [slopes.get(k, g.constant(0)) for k in range(arity)]
        for x, tilt, slope in zip(sides, tilts, outputs, strict=True):
            deviation = g.sub(x, middle(g, x))
            natural = g.add(natural, g.mul(tilt, deviation))
            affine = g.add(affine, g.add(g.mul(slope, middle(g, x)), g.mul(g.add(slope, tilt), deviation)))
        self._extension = BatchExtension(g, [natural, affine, *outputs], range(2 * arity))
        self.cells = np.zeros((arity, 1), np.intp)  # the piece of each variable
        self.tilts = [np.zeros((1, 2)) for _ in scope]  # an interval for each piece
        self.numbers = np.zeros(1, np.intp)  # each cell's place when the pieces were last halved
        self.bounds = self.totals = self.slopes = np.zeros(0)
        self.naturals = np.zeros(0)  # the bounds by the natural extension alone

    def evaluate(self, pieces: list[np.ndarray]) -> Iterator[None]:
        parts = []
        for start in range(0, max(self.cells.shape[1], 1), CHUNK):
            tables = [*(pieces[v] for v in self.scope), *self.tilts]
            cells = [*self.cells[:, start : start + CHUNK]] * 2
            boxes = np.stack([table.take(rows, axis=0) for table, rows in zip(tables, cells, strict=True)], 1)
            parts.append(self._extension(boxes)[0][..., 0].copy())
            if len(boxes) > CHUNK // 10:
                yield
        lows = np.concatenate(parts)
        self.bounds, self.slopes = np.fmax(lows[:, 0], lows[:, 1]), lows[:, 2:]
        self.naturals = lows[:, 0]
        self.slopes[~(lows[:, 1] > lows[:, 0])] = 0.0  # a factor that is not nearly affine gains nothing from a tilt
        self.keep(~np.isnan(lows[:, 0]))

    def keep(self, live: np.ndarray) -> None:
        self.cells, self.bounds, self.slopes = self.cells[:, live], self.bounds[live], self.slopes[live]
        self.numbers = self.numbers[live]
        self.naturals = self.naturals[live]
        self.totals = self.totals[live] if len(self.totals) == len(live) else self.bounds

    def gathered(self, messages: list[np.ndarray], without: int) -> np.ndarray:
        """Each cell's bound plus the messages that reach it through its linked variables, but for one."""
        total = self.bounds
        for k in range(self.linked):
            if k != without:
                total = _add(total, messages[k][self.cells[k]])
        return total


class Chain:
    def __init__(self, factors: list[Factor], dimension: int, memory: float) -> None:
        self.factors, self._max_cells = factors, min(memory / BYTES_PER_CELL, 2e7)
        self._below: list[list[Factor]] = [[] for _ in range(dimension)]  # the factors that hang from each variable
        for factor in factors:
            self._below[factor.scope[0]].append(factor)
        self.pieces: list[np.ndarray] = []
        self._shares = np.ones(dimension)  # of the whole range, that a piece of each variable covers

    @classmethod
    def of(cls, model: Model, memory: float, graph: Graph | None = None) -> Chain | None:
        """The chain of a model whose objective has that shape. The factors' nodes are added to `graph`."""
        graph, n = graph or model.graph.copy(), len(model.variables)
        sums = _group_terms(graph, model.objective)
        if model.constraints or model.integers or sums is None or len(sums) < 2:
            return None
        touching = defaultdict(list)
        for scope in sums:
            for variable in scope:
                touching[variable].append(scope)
        reached, shapes = [0], {}
        for variable in reached:
            for scope in touching[variable]:
                if scope not in shapes:
                    new = sorted(scope.difference(reached))
                    shapes[scope] = [variable, *new, *sorted(scope - {variable, *new})], 1 + len(new)
                    reached.extend(new)
        if len(reached) < n or sum(len(order) - linked for order, linked in shapes.values()) > MAX_CYCLES:
            return None
        return cls([Factor(graph, graph.sum(sums[scope]), *shape) for scope, shape in shapes.items()], n, memory)

    def begin(self, box: np.ndarray, whole: np.ndarray) -> None:
        """`box` is what earlier work has left of the problem's `whole` box."""
        with np.errstate(all="ignore"):
            left = np.diff(box)[:, 0] / np.diff(whole)[:, 0]
        self._shares = np.where(np.isfinite(whole).all(axis=1) & (left <= 1), left, 1.0)
        self.pieces = [side[None] for side in box]

    def refine(self, box: np.ndarray, whole: np.ndarray, engine: Engine) -> Iterator[Remainder | None]:
        """Yields a remainder after each round, and None in between so that the caller stays responsive."""
        self.begin(box, whole)
        for _ in range(1, MAX_ROUNDS):
            if self.next_cells() > self._max_cells:
                return
            self.halve()
            for factor in self.factors:
                # A cell of every factor together cost as much as one box.
                engine.tally["boxes"] += factor.cells.shape[1] // len(self.factors)
                yield from factor.evaluate(self.pieces)
            if not all(len(factor.bounds) for factor in self.factors):
                return
            yield from self.pass_messages()
            lower = float(self.factors[0].totals.min())
            engine.descend_from(self._best_point())
            self.prune(engine.cutoff)
            if not all(map(len, self.pieces)):
                return
            hull = np.array([(pieces[0, 0], pieces[-1, 1]) for pieces in self.pieces])
            yield Remainder(hull, lower, self.next_cells() // len(self.factors))
            self.level()

    def next_cells(self) -> int:
        return sum(factor.cells.shape[1] << len(factor.scope) for factor in self.factors)

    def halve(self) -> None:
        self._shares = self._shares / 2
        for v, pieces in enumerate(self.pieces):
            low, high = pieces.T
            cut = np.clip(low * 0.5 + high * 0.5, low, high)
            self.pieces[v] = np.stack([low, cut, cut, high], 1).reshape(-1, 2)
        for factor in self.factors:
            arity = len(factor.scope)
            corners = np.array(list(itertools.product((0, 1), repeat=arity))).T
            factor.cells = (2 * factor.cells[:, :, None] + corners[:, None, :]).reshape(arity, -1)
            factor.numbers = np.arange(factor.cells.shape[1])
            factor.tilts = [np.repeat(tilt, 2, axis=0) for tilt in factor.tilts]

    def pass_messages(self) -> Iterator[None]:
        """Set each factor's `totals`: lower bounds of the objective through each cell."""
        beneath = [np.zeros(len(pieces)) for pieces in self.pieces]
        siblings = {}  # what the later factors under the same variable send up
        for factor in reversed(self.factors):
            top = factor.scope[0]
            factor.totals = factor.gathered([beneath[v] for v in factor.scope], 0)
            upward = _least_by(factor.cells[0], factor.totals, len(beneath[top]))
            siblings[factor] = beneath[top], upward
            beneath[top] = _add(beneath[top], upward)
        yield
        above = [np.zeros(len(pieces)) for pieces in self.pieces]
        for factor in self.factors:
            top, (later, upward) = factor.scope[0], siblings[factor]
            messages = [_add(above[top], later), *(beneath[v] for v in factor.scope[1:])]
            for k in range(1, factor.linked):
                above[factor.scope[k]] = _least_by(factor.cells[k], factor.gathered(messages, k), len(messages[k]))
            factor.totals = _add(factor.totals, messages[0][factor.cells[0]])
            above[top] = _add(above[top], upward)

    def _best_point(self) -> np.ndarray:
        chosen: dict[int, int] = {}
        for factor in self.factors:
            top = factor.scope[0]
            totals = np.where(factor.cells[0] == chosen[top], factor.totals, np.inf) if chosen else factor.totals
            for v, piece in zip(factor.scope, factor.cells[:, totals.argmin()], strict=True):
                chosen.setdefault(v, piece)
        return np.array([(pieces[chosen[v]] * 0.5).sum() for v, pieces in enumerate(self.pieces)])

    def prune(self, cutoff: float) -> None:
        """Drop the cells above the cutoff, the pieces that some factor no longer uses, and the cells on those."""
        live = [np.ones(len(pieces), bool) for pieces in self.pieces]
        for factor in self.factors:
            factor.keep(factor.totals <= cutoff)
            for v, cells in zip(factor.scope, factor.cells, strict=True):
                live[v] &= np.bincount(cells, minlength=len(live[v])) > 0
        numbers = [np.cumsum(mask) - 1 for mask in live]
        for factor in self.factors:
            factor.keep(np.all([live[v][cells] for v, cells in zip(factor.scope, factor.cells, strict=True)], axis=0))
            factor.cells = np.array([numbers[v][cells] for v, cells in zip(factor.scope, factor.cells, strict=True)])
        self.pieces = [pieces[mask] for pieces, mask in zip(self.pieces, live, strict=True)]

    def level(self) -> None:
        """Choose tilts that give the best cells through a piece the same slope, and add up to exactly zero."""
        tilted = np.mean([len(each.bounds) * self._shares[each.scope].prod() for each in self.factors]) < TILT_BELOW
        users = defaultdict(list)
        for factor in self.factors:
            factor.tilts = [np.zeros((len(self.pieces[v]), 2)) for v in factor.scope]
            for k, v in enumerate(factor.scope[: factor.linked] if tilted else ()):
                cells, slope = factor.cells[k], np.zeros(len(self.pieces[v]))
                best = factor.totals == _least_by(cells, factor.totals, len(slope))[cells]
                slope[cells[best]] = factor.slopes[best, k]
                users[v].append((factor.tilts[k], np.where(np.abs(slope) < 1e150, slope, 0.0)))
        for uses in users.values():
            mean, last = np.mean([slope for _, slope in uses], axis=0), uses[-1][0]
            for tilt, slope in uses[:-1]:
                tilt[:] = (mean - slope)[:, None]
                last[:, 0], last[:, 1] = _add(last[:, 0], -tilt[:, 0]), -_add(-last[:, 1], tilt[:, 0])


def _group_terms(graph: Graph, root: int) -> dict[frozenset[int], list[int]] | None:
    """The terms by their sets of variables, each joined to a larger set that holds its own; None if one is too wide."""
    scoped = []
    for term in terms_of(graph, root):
        scoped.append((frozenset(graph.variables_of([term])), term))
        if len(scoped[-1][0]) > MAX_ARITY:
            return None
    sums: dict[frozenset[int], list[int]] = {}
    host: dict[frozenset[int], frozenset[int]] = {}
    for scope, term in sorted(scoped, key=lambda pair: -len(pair[0])):
        if scope not in host:
            for size in range(len(scope) + 1):
                for subset in itertools.combinations(scope, size):
                    host.setdefault(frozenset(subset), scope)
        sums.setdefault(host[scope], []).append(term)
    return sums
