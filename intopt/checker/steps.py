"""The steps of a proof. Each one hands its box on as smaller ones, or bounds the objective on it, or both.

Take points of D whose values tend to the infimum. A step that hands boxes on keeps such a sequence in one of them, so
the sequence ends in a box that is not handed on. A step's bound holds for the infimum if it ends there, and is inf
if it cannot. A step whose hypotheses fail has the bound -inf, which proves nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from . import intervals
from .expressions import CONTINUOUS, DEFINED, Box, Evaluation, Value
from .intervals import ONE, REALS, ZERO, Interval, Number, is_finite, is_negative, is_positive, less
from .libmp import finf, fninf
from .reading import CertificateError, Constraint, Problem, as_list, as_number, as_whole, quoted, require

# With these, every interval lies inside the one that the stated precision gives, however mpmath rounds its last bits.
EXTRA_BITS = 24
LOWER, UPPER = 0, 1


def ranges_of(problem: Problem, bits: int) -> list[tuple[Interval, Interval]]:
    """For each variable, an interval around its lower bound, and one around its upper bound."""
    evaluate = Evaluation(problem.graph, [], bits)

    def around(name: str, bound: int | None, infinity: Number) -> Interval:
        interval, level = ((infinity, infinity), DEFINED) if bound is None else evaluate(bound)
        if interval is None or level < DEFINED:
            raise CertificateError(f"its problem is not valid: a bound of {name} cannot be proved to be a real number")
        return interval

    return [(around(name, lower, fninf), around(name, upper, finf)) for name, lower, upper in problem.variables]


def _is_met(constraint: Constraint, value: Number) -> bool:
    return is_negative(value) if constraint.relation == "<" else not is_positive(value)


def holds_throughout(constraint: Constraint, evaluate: Evaluation) -> bool:
    interval, level = evaluate(constraint.node)
    return interval is not None and level >= DEFINED and _is_met(constraint, interval[1])


class Part:
    """An independent problem, with what its steps have in common.

    With `total`, a step that has a bound also shows that f is defined wherever in its box the constraints hold.
    """

    def __init__(self, problem: Problem, precision: int, total: bool) -> None:
        self.problem = problem
        self.precision = precision
        self.bits = precision + EXTRA_BITS
        self.total = total
        # A box that is too large has no higher infimum, so the steps may speak of this one alone.
        self.first_box = [(lower[0], upper[1]) for lower, upper in ranges_of(problem, precision)]
        self.is_empty = any(less(high, low) for low, high in self.first_box)
        self._constants: dict[int, Value] = {}
        self._gradients: dict[int, dict[int, int]] = {}

    def on(self, box: Box) -> Evaluation:
        return Evaluation(self.problem.graph, box, self.bits, self._constants)

    def slope(self, function: int, i: int, evaluate: Evaluation) -> Interval:
        """An interval that holds the function's difference quotients along variable i, within the box.

        A continuous function whose derivative's expression is defined throughout is locally Lipschitz along i. It is
        then the integral of that expression, kinks included, and so has its quotients in the expression's range.
        """
        if evaluate(function)[1] < CONTINUOUS:
            return REALS
        if function not in self._gradients:
            self._gradients[function] = self.problem.graph.gradient(function)
        if i not in self._gradients[function]:
            return ZERO
        interval, level = evaluate(self._gradients[function][i])
        return interval if interval and level >= DEFINED else REALS

    def may_move(self, moves: list[tuple[int, int]], evaluate: Evaluation) -> bool:
        """Whether moving each variable toward its end raises neither f nor a constraint that could fail in the box."""
        at_risk = [each.node for each in self.problem.constraints if not holds_throughout(each, evaluate)]
        for function in (self.problem.objective, *at_risk):
            for i, end in moves:
                least, greatest = self.slope(function, i, evaluate)
                rises = is_negative(least) if end == LOWER else is_positive(greatest)
                if rises:
                    return False
        return True


class Piece(NamedTuple):
    number: int
    box: Box
    step: list[Any]


def _as_constraint(part: Part, j: Any) -> Constraint:
    constraints = part.problem.constraints
    return constraints[as_whole(j, 1, len(constraints), "a constraint") - 1]


def _as_move(box: Box, i: Any, end: Any) -> tuple[int, int]:
    return as_whole(i, 0, len(box) - 1, "a variable"), as_whole(end, LOWER, UPPER, "an end")


def _as_moves(box: Box, entries: Any) -> list[tuple[int, int]]:
    return [_as_move(box, *as_list(entry, "a move", 2)) for entry in as_list(entries, "the moves")]


def _with_side(box: Box, i: int, side: Interval) -> Box:
    return [*box[:i], side, *box[i + 1 :]]


def _halves(part: Part, piece: Piece) -> list[Box]:
    """The halves cover the box, so one of them holds infinitely many points of the sequence."""
    _, variable, text = piece.step
    i = as_whole(variable, 0, len(piece.box) - 1, "a variable")
    cut = as_number(text, part.precision)
    low, high = piece.box[i]
    require(less(low, cut) and less(cut, high), f"cut {piece.number} misses its box")
    return [_with_side(piece.box, i, (low, cut)), _with_side(piece.box, i, (cut, high))]


def _face(part: Part, piece: Piece) -> list[Box]:
    moves = _as_moves(piece.box, piece.step[1])
    require(moves and len(dict(moves)) == len(moves), "a face step moves nothing, or a variable twice")
    face = list(piece.box)
    for i, end in moves:
        side = face[i]
        require(side[LOWER] != side[UPPER] and is_finite(side[end]), "no such face")
        face[i] = (side[end], side[end])
    return [face]


def _by_face(part: Part, box: Box, entries: Any) -> Number:
    """Points that may move to the face stay in D and get no higher, so the sequence goes on there."""
    return finf if part.may_move(_as_moves(box, entries), part.on(box)) else fninf


def _by_value(part: Part, box: Box) -> Number:
    """The natural extension holds every value of f on the box. If it is empty, no point of D is there."""
    interval, level = part.on(box)(part.problem.objective)
    if part.total and level < DEFINED:
        return fninf
    return interval[0] if interval else finf


def _by_constraint(part: Part, box: Box, j: Any) -> Number:
    """If a constraint has no value on the box, or even its least one is too high, no point of D is there."""
    constraint = _as_constraint(part, j)
    interval, _ = part.on(box)(constraint.node)
    return fninf if interval and _is_met(constraint, interval[0]) else finf


def _by_mean_value(part: Part, box: Box, coordinates: Any, entries: Any) -> Number:
    """With multipliers y >= 0, f >= h = f + sum of y g on D. For c in the box X, h(X) lies in h(c) + h'(X) (X - c)."""
    centre = [as_number(x, part.precision) for x in as_list(coordinates, "a centre", len(box))]
    multipliers = {}
    for entry in as_list(entries, "the multipliers"):
        j, text = as_list(entry, "a multiplier", 2)
        function = _as_constraint(part, j).node
        y = as_number(text, part.precision)
        multipliers[j] = ((y, y), function)
    addends = [(ONE, part.problem.objective), *multipliers.values()]
    if not all(map(intervals.holds, box, centre)) or any(is_negative(y[0]) for y, _ in addends):
        return fninf

    def plus_product(total: Interval, x: Interval, y: Interval) -> Interval:
        return intervals.add(total, intervals.mul(x, y, part.bits), part.bits)

    on_box = part.on(box)
    at_centre = part.on([(c, c) for c in centre])
    total = ZERO
    for weight, function in addends:
        value, _ = at_centre(function)
        if value is None or on_box(function)[1] < CONTINUOUS:
            return fninf
        total = plus_product(total, weight, value)
    for i, c in enumerate(centre):
        offset = intervals.sub(box[i], (c, c), part.bits)
        slope = ZERO
        for weight, function in addends if offset != ZERO else ():
            slope = plus_product(slope, weight, part.slope(function, i, on_box))
        total = plus_product(total, slope, offset)
    return total[0]


def _by_descent(part: Part, box: Box, variable: Any, side: Any, text: Any) -> Number:
    """If points may move on beyond the box while f falls at a least rate, each value exceeds another by a fixed amount.

    Values that are bounded below cannot tend to the infimum that way.
    """
    i, end = _as_move(box, variable, side)
    target = as_number(text, part.precision)
    low, high = box[i]
    beyond = less(target, low) if end == LOWER else less(high, target)
    if not beyond or not intervals.holds(part.first_box[i], target):
        return fninf
    evaluate = part.on(_with_side(box, i, (target, high) if end == LOWER else (low, target)))
    values, _ = evaluate(part.problem.objective)
    bounded = values is not None and is_finite(values[0])
    strict = not intervals.holds_zero(part.slope(part.problem.objective, i, evaluate))
    return finf if bounded and strict and part.may_move([(i, end)], evaluate) else fninf


class Rule(NamedTuple):
    """A kind of step. `bound` gets the part, the box and the step's fields, and may run in another process."""

    title: str
    fields: int
    bound: Callable[..., Number] | None = None
    hands_on: Callable[[Part, Piece], list[Box]] | None = None  # in the order in which their steps follow


RULES = {
    "split": Rule("a split", 2, hands_on=_halves),
    "face": Rule("a face step", 1, _by_face, _face),
    "value": Rule("a value step", 0, _by_value),
    "constraint": Rule("a constraint step", 1, _by_constraint),
    "mean": Rule("a mean-value step", 2, _by_mean_value),
    "descent": Rule("a descent step", 3, _by_descent),
}


def rule_of(step: list[Any]) -> Rule:
    if type(step[0]) is not str or step[0] not in RULES:
        raise CertificateError(f"unknown step {quoted(step)}")
    rule = RULES[step[0]]
    as_list(step, rule.title, 1 + rule.fields)
    return rule


def bound_of(part: Part, piece: Piece) -> Number:
    kind, *fields = piece.step
    bound = RULES[kind].bound
    assert bound is not None
    return finf if part.is_empty else bound(part, piece.box, *fields)
