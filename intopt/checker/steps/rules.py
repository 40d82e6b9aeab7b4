"""The table of steps."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..reading import CertificateError, as_list, quoted, require
from . import basic, chains, linear
from .contraction import by_contraction
from .envelopes import by_envelopes
from .part import Part, Site
from .taylor import by_taylor

FAST, PRECISE = 0, 1  # the places of `Part.evaluators`


def _nothing(*_: Any) -> list[Any]:
    return []


def _claimed(part: Part, box: Any, *fields: Any) -> list[Any]:
    return part.claimed(box, fields[-1])


class Rule(NamedTuple):
    """A kind of step. Its two functions get the step's fields last, and `holds` may run in another process."""

    fields: int
    holds: Callable[..., bool] | None
    hands_on: Callable[..., list[Any]] = _nothing  # in the order in which their steps follow
    arithmetics: tuple[int, ...] = (FAST, PRECISE)


# A step of version 1 that closes its box has shown that the objective is defined there, or that no point is feasible.
FIRST_RULES = {
    "split": Rule(2, None, basic.halves),
    "face": Rule(1, basic.may_move, basic.face),
    "value": Rule(0, basic.by_value),
    "constraint": Rule(1, basic.by_constraint),
    "mean": Rule(2, basic.by_mean_value),
    "descent": Rule(3, basic.by_descent),
}
RULES = FIRST_RULES | {
    "contract": Rule(2, by_contraction, _claimed),
    "linear": Rule(3, linear.by_multipliers, _claimed),
    "squares": Rule(3, linear.by_squares, _claimed),
    "taylor": Rule(4, by_taylor),
    "series": Rule(3, basic.by_series, arithmetics=(PRECISE,)),
    "period": Rule(1, basic.by_period, basic.one_period, (PRECISE,)),
    "chain": Rule(1, chains.is_sum, chains.start, (FAST,)),
    "round": Rule(2, chains.by_round, chains.kept, (FAST,)),
    "hull": Rule(0, None, chains.hull),
    "root": Rule(1, basic.in_cluster, arithmetics=(FAST,)),
}
# To cover every root, a step may drop only points that are none. The others move points, or compare their values.
ROOT_RULES = {name: RULES[name] for name in ("split", "constraint", "contract", "linear", "root")}
# The sides of sums follow from the variables, so no point can be moved along them.
LIFTED_RULES = {"split": RULES["split"], "envelopes": Rule(2, by_envelopes, _claimed)}


class Piece(NamedTuple):
    number: int
    box: Any  # or what a chain has left of one
    step: list[Any]
    handed_on: list[Any]


def piece_of(part: Part, rules: dict[str, Rule], number: int, box: Any, step: list[Any]) -> Piece:
    kind, *fields = step
    if type(kind) is not str or kind not in rules:
        raise CertificateError(f"unknown step {quoted(step)}")
    as_list(step, f"a {kind} step", 1 + rules[kind].fields)
    require((kind in ("round", "hull")) == isinstance(box, chains.Cells), "a chain takes rounds, and then a hull")
    return Piece(number, box, step, rules[kind].hands_on(part, box, *fields))


def holds(part: Part, piece: Piece) -> bool:
    kind, *fields = piece.step
    rule = RULES.get(kind) or LIFTED_RULES[kind]
    sites = (Site(part, part.evaluators[k], piece.box, piece.handed_on) for k in rule.arithmetics)
    assert rule.holds
    return part.is_empty or any(rule.holds(site, *fields) for site in sites)
