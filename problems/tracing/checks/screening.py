"""Choose the few points at which a function is likeliest to differ from its trace.

The trace is evaluated at many points, which is cheap, so that the function itself is called at only a few.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from problems.expression.evaluation import Evaluator
from problems.expression.graph import Graph, Node
from problems.expression.model import Constraint
from problems.expression.operations import OPERATIONS
from problems.sampling import around, on_faces, scattered

_POINTS = 192
_FEWEST_POINTS = 24
_MOST_COORDINATES = 20_000
_MOST_WATCHED = 200
_PROBES_OF_A_KIND = 2
_ZOOMS = (1e-1, 1e-2, 1e-3, 1e-4)
_LARGEST_ZOOMED = 500


def _infinite_at_poles(op: str) -> Callable[[Any], Any]:
    return lambda x: np.where((x <= 0) & (x == np.floor(x)), np.inf, OPERATIONS[op].floats(x))


# Operations that can hold a value, or cancel one, on a whole region.
_FLATTENING = frozenset(("min", "max", "abs", "where", "floor", "ceil", "sign"))
# What numpy computes for the operations to which it gives a value, often infinite, outside their real domain.
_EXTENDED: dict[str, Any] = {
    "div": np.divide,
    "powi": lambda x, n: np.power(x, float(n)),
    "pow": np.power,
    "atan2": np.arctan2,
    "atanh": np.arctanh,
    **{op: _infinite_at_poles(op) for op in ("gamma", "gammaln", "digamma")},
    **{op: getattr(np, op) for op in ("log", "log1p", "log2", "log10")},
}
# The size of the deciding argument at the edge of each partial operation's domain.
_EDGES = dict.fromkeys([*_EXTENDED, "sqrt"], 0) | dict.fromkeys(("log1p", "asin", "acos", "acosh", "atanh"), 1)


class Probe(NamedTuple):
    """A point and the trace's values there. `signed_zero` says that a step there depends on the sign of a zero."""

    point: np.ndarray
    values: np.ndarray
    signed_zero: bool = False


class View(NamedTuple):
    """Some points, with a column for each: the trace's values, and the arguments of the steps that are watched."""

    points: np.ndarray
    values: np.ndarray
    partial: np.ndarray
    signed: np.ndarray
    conditions: np.ndarray

    def probe(self, index: int) -> Probe:
        return Probe(self.points[index], self.values[:, index])


def _in_numpy(op: str, *args: Any) -> Any:
    """Finite wherever numpy may be: an infinity is a value, and a comparison with NaN takes one of its branches."""
    if op == "where":
        condition, a, b = args
        return np.where((condition > 0) | (np.isnan(condition) & np.isfinite(a)), a, b)
    return _EXTENDED.get(op, OPERATIONS[op].floats)(*args)


def _deciding_argument(node: Node) -> int:
    """The argument on which it depends whether a partial operation is defined."""
    return node.args[node.op == "div"]


def _thinned(items: Iterable[int], most: int = _MOST_WATCHED) -> list[int]:
    distinct = list(dict.fromkeys(items))
    return distinct[:: math.ceil(len(distinct) / most) or 1]


class _Steps:
    """The steps of a trace at which numpy and the real numbers can part."""

    def __init__(self, graph: Graph, nodes: list[int]) -> None:
        self.partial: list[int] = []
        self.conditions: dict[int, int] = {}  # for each choice between branches, what decides it
        self.signed: dict[int, int] = {}  # for a step that tells -0.0 from 0.0, the argument that it looks at
        self.may_absorb = False  # whether an undefined step might give numpy a finite result on a whole region
        flat: set[int] = set()
        doubtful: set[int] = set()
        for index in nodes:
            op, args, value = node = graph.nodes[index]
            if op in _FLATTENING or not flat.isdisjoint(args):
                flat.add(index)
            if not doubtful.isdisjoint(args):
                doubtful.add(index)
                self.may_absorb |= (
                    op == "pow" or (op == "powi" and value == 0) or (op == "where" and args[0] in doubtful)
                )
            if op in _EDGES and (op != "powi" or value <= 0) and graph.varying[_deciding_argument(node)]:
                self.partial.append(index)
                doubtful.add(index)
                self.may_absorb |= op in _EXTENDED and index in flat
                self.may_absorb |= op == "pow" and graph.rational(args[1]) is None  # it may be a fixed integer
            if op == "where" and graph.varying[args[0]]:
                self.conditions[index] = args[0]
            if op == "atan2" or (op == "where" and _is_copysign(graph, args)):
                self.signed[index] = args[0]


def _is_copysign(graph: Graph, args: tuple[int, ...]) -> bool:
    _, negative, size = args
    if (value := graph.rational(size)) is not None:
        return graph.rational(negative) == -value
    return graph.nodes[size].op == "abs" and graph.nodes[negative][:2] == ("neg", (size,))


class Screen:
    """A trace in floats, and the search for its telling points."""

    def __init__(self, graph: Graph, roots: list[int], box: np.ndarray, wary: bool) -> None:
        self._graph = graph
        self._box = box
        self._count = max(min(_POINTS, _MOST_COORDINATES // len(box)), _FEWEST_POINTS)
        nodes = graph.reachable(roots)
        self._steps = steps = _Steps(graph, nodes)
        suspect = steps.may_absorb or wary
        self._zooms = _ZOOMS if len(nodes) <= _LARGEST_ZOOMED and suspect else ()
        self.is_local = bool(steps.signed or (suspect and steps.partial))
        self._partial = [graph.nodes[index] for index in _thinned(steps.partial if suspect else ())]
        self._signed = _thinned(steps.signed.values())
        self._conditions = _thinned(steps.conditions.values())
        watched = [*map(_deciding_argument, self._partial), *self._signed, *self._conditions]
        self._evaluator = Evaluator(graph, [*roots, *watched], len(box))
        self._rows = np.cumsum([len(roots), len(self._partial), len(self._signed)]).tolist()

    def at_point(self, point: np.ndarray) -> np.ndarray:
        return np.array(self._evaluator.at_point(point.tolist())[: self._rows[0]])

    def at_points(self, points: np.ndarray, step: Callable[..., Any] | None = None) -> View:
        return View(points, *np.split(self._evaluator.at_points(points, step), self._rows))

    def probes(self, tried: np.ndarray, constraints: Sequence[Constraint]) -> Iterator[Probe]:
        """A few points that the constraints allow, and that show something that those already `tried` do not."""
        if not (self._steps.partial or self._signed or self._conditions):
            return
        self._fences = self._other_constraints(constraints)
        self._generator = np.random.default_rng(0)
        tried = self._allowed(tried)
        view = self.at_points(np.vstack([tried, self._allowed(scattered(self._box, self._count, self._generator))]))
        if not len(view.points):
            return
        if self._signed:
            yield from self._at_zeros(view.points)
        if self._partial or np.isnan(view.values).any():
            yield from self._where_undefined(view, len(tried))
        if self._conditions:
            yield from _on_other_branches(view, len(tried))

    def _other_constraints(self, constraints: Sequence[Constraint]) -> Evaluator:
        """A constraint that rests on a step in doubt cannot rule a point out."""
        graph, doubted = self._graph, {*self._steps.signed, *self._steps.conditions}
        inequalities = [node for node, relation in constraints if relation != "="]
        for index in graph.reachable(inequalities):
            if not doubted.isdisjoint(graph.nodes[index].args):
                doubted.add(index)
        return Evaluator(graph, [node for node in inequalities if node not in doubted], len(self._box))

    def _allowed(self, points: np.ndarray) -> np.ndarray:
        return points[~np.any(self._fences.at_points(points) > 0, axis=0)]

    def _at_zeros(self, inner: np.ndarray) -> Iterator[Probe]:
        """Where an argument whose zero has a sign vanishes on a region, or on a face without changing sign.

        Where it only passes through zero, either sign gives a limit of the values nearby.
        """
        view = self.at_points(np.vstack([inner, self._allowed(on_faces(self._box, inner, self._generator))]))
        crosses = np.any(view.signed > 0, axis=1) & np.any(view.signed < 0, axis=1)
        zeros = view.signed == 0
        zeros[crosses, len(inner) :] = False
        candidates = np.flatnonzero(zeros.any(axis=0) & np.isfinite(view.values).all(axis=0))
        # The sign of the zero is not known, so the points should lie far apart.
        ordered = candidates[np.argsort((view.points[candidates] / len(self._box)).sum(axis=1))].tolist()
        for k in dict.fromkeys([*ordered[-1:], *_thinned(ordered, _PROBES_OF_A_KIND + 1)]):
            yield view.probe(k)._replace(signed_zero=True)

    def _where_undefined(self, view: View, tried: int) -> Iterator[Probe]:
        """Where the trace has no value but numpy may have one. A small region is approached from its nearest point."""
        edges = np.array([[_EDGES[node.op]] for node in self._partial])
        probed = bool(np.isnan(view.values[:, :tried]).any())
        for radius in (*self._zooms, None):
            if np.isnan(view.values).any():
                undefined = np.isnan(view.values)
                absorbed = undefined & np.isfinite(self.at_points(view.points, _in_numpy).values)
                # An `except`, or pandas' sum, can absorb what numpy would not.
                likeliest = absorbed if absorbed.any() else undefined
                candidates = np.flatnonzero(likeliest.any(axis=0)).tolist()
                if absorbed.any() or not probed:
                    yield from map(view.probe, _thinned(candidates, _PROBES_OF_A_KIND))
                    probed = True
                if absorbed.any():
                    return
            if radius is None or not len(view.points) or not self._partial:
                return
            distances = np.nan_to_num(np.abs(np.abs(view.partial) - edges), nan=np.inf)
            nearest = view.points[np.unique(distances.argmin(axis=1))]
            view = self.at_points(self._allowed(around(self._box, nearest, radius, self._count, self._generator)))


def _on_other_branches(view: View, tried: int) -> Iterator[Probe]:
    """Where the most and the fewest conditions hold, then where the most have an outcome not yet seen.

    The first `tried` points have been seen.
    """
    holds = view.conditions > 0
    usable = np.isfinite(view.values).any(axis=0)
    chosen = np.flatnonzero(usable[:tried]).tolist()
    for turn in range(2 + _PROBES_OF_A_KIND):
        seen = holds[:, chosen]
        unseen = np.where(holds, ~seen.any(axis=1, keepdims=True), seen.all(axis=1, keepdims=True))
        merit = (holds if turn == 0 else ~holds if turn == 1 else unseen).sum(axis=0) * usable
        best = int(merit.argmax())
        if merit[best] > merit[chosen].max(initial=0):
            chosen.append(best)
            yield view.probe(best)
