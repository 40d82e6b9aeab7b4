"""A certificate's claim, and its two proofs: a witness for the upper bound, and a cover of the box for the lower."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import intervals, reading, steps
from .expressions import DEFINED, Evaluation
from .intervals import DOWN, UP, Interval, Number, less
from .libmp import finf, fninf, fzero, make_mpf, mpf_add
from .parts import parts_of
from .reading import CertificateError, Problem, as_bound, as_list, as_number, as_whole, require
from .sharing import run_all
from .steps import Part, Piece
from .theorem import bound_text, theorem

FORMAT = "intopt-certificate"
VERSION = 1
MAX_PRECISION = 410_000
MAX_WAITING_BOXES = 20_000
MAX_WAITING_SIDES = 20_000_000
STEPS_PER_REPORT = 64
_NOT_IN_D = "the witness is not proved to lie in D: within the bounds, feasible, with the objective defined"

Progress = Callable[[int, int], Any]


@dataclass(frozen=True)
class Checked:
    """What a valid certificate proves.

    Attributes
    ----------
    lower, upper : mpmath.mpf
        The enclosure of the optimum, exactly as claimed. Both are +inf (for a maximum, -inf) if D is empty.
    theorem : str
        The statement, with the whole problem.
    pieces : int
        The number of steps checked.
    sense : str
        "minimum" or "maximum": which optimum is enclosed.
    """

    lower: Any
    upper: Any
    theorem: str
    pieces: int
    sense: str = "minimum"


def _around_witness(problem: Problem, point: list[Number | None], bits: int) -> Iterator[Interval]:
    """An interval around each coordinate, which is proved to lie within its bounds. None is the exact lower bound."""
    for x, variable, (lower, upper) in zip(point, problem.variables, steps.ranges_of(problem, bits), strict=True):
        side = lower if x is None else (x, x)
        above_lower = x is None or not less(x, lower[1])
        is_the_upper = x is None and variable.lower == variable.upper
        below_upper = is_the_upper or not less(upper[0], side[1])
        require(above_lower and below_upper and all(map(intervals.is_finite, side)), _NOT_IN_D)
        yield side


def _check_upper(problem: Problem, header: dict[str, Any], upper: Number) -> None:
    """The infimum is at most the value at any point of D."""
    if upper == finf:
        return
    precision = as_whole(header.get("witness_precision"), 2, MAX_PRECISION, "the witness's precision")
    coordinates = as_list(header.get("witness"), "the witness", len(problem.variables))
    point = [None if x is None else as_number(x, precision) for x in coordinates]
    bits = precision + steps.EXTRA_BITS
    evaluate = Evaluation(problem.graph, list(_around_witness(problem, point, bits)), bits)
    value, level = evaluate(problem.objective)
    feasible = all(steps.holds_throughout(constraint, evaluate) for constraint in problem.constraints)
    if value is None or level < DEFINED or not feasible:
        raise CertificateError(_NOT_IN_D)
    if less(upper, value[1]):
        raise CertificateError(f"the value at the witness is not proved to reach {bound_text(upper, 17, UP)}")


def most_waiting_boxes(dimension: int) -> int:
    return min(MAX_WAITING_BOXES, MAX_WAITING_SIDES // (dimension + 1))


class _Walk:
    """Gives each step its box. Boxes come only from the bounds and from earlier steps, so none can be left out."""

    def __init__(self, lines: Iterator[Any], announced: int, progress: Progress | None) -> None:
        self._lines = lines
        self._announced = announced
        self._progress = progress
        self._count = 0

    def _next_step(self) -> list[Any]:
        step = next(self._lines, None)
        self._count += 1
        require(step is not None, "a piece is missing: the steps end before the box is covered")
        step = as_list(step, "a step")
        require(step and self._count <= self._announced, "a step is empty, or one too many")
        if self._progress and self._count % STEPS_PER_REPORT == 0:
            self._progress(self._count, self._announced)
        return step

    def pieces(self, part: Part) -> Iterator[Piece]:
        """The pieces of one part whose steps have a bound to prove."""
        most_waiting = most_waiting_boxes(len(part.first_box))
        waiting: list[Any] = [part.first_box]
        while waiting:
            step = self._next_step()
            piece = Piece(self._count, waiting.pop(), step)
            rule = steps.rule_of(step)
            if rule.hands_on:
                waiting += reversed(rule.hands_on(part, piece))
                require(len(waiting) <= most_waiting, "the subdivision is nested too deeply")
            if rule.bound:
                yield piece

    def finish(self) -> None:
        exhausted = not any(True for _ in self._lines)
        require(exhausted and self._count == self._announced, "the number of steps is not the one announced")


def _check_piece(part: Part, share: Number, piece: Piece) -> None:
    bound = steps.bound_of(part, piece)
    if less(bound, share):
        shortfall = f"proves only {bound_text(bound, 17, DOWN)}, not {bound_text(share, 17, UP)}"
        raise CertificateError(f"piece {piece.number} does not hold: its step {piece.step[0]!r} {shortfall}")


def _shares_of(header: dict[str, Any], count: int, lower: Number, precision: int) -> list[Number]:
    """The parts' bounds, which must imply the claim. If one part has no feasible point, the others need no bound."""
    shares = [as_bound(text, precision) for text in as_list(header.get("parts"), "the parts' bounds", count)]
    if finf not in shares:
        total = fzero
        for share in shares:
            total = mpf_add(total, share, precision, DOWN)
        require(not less(total, lower), "the parts' bounds do not add up to the claimed bound")
        require(not header["total"] or fninf not in shares, "definedness is claimed without a bound")
    return shares


def _header_of(lines: Iterator[Any]) -> dict[str, Any]:
    header: Any = next(lines, None)
    require(type(header) is dict and header.get("format") == FORMAT, "the file is no certificate")
    version = as_whole(header.get("version"), 1, 2**31, "the version")
    require(version <= VERSION, f"its format version {version} is newer than this release's; upgrade intopt")
    return header


def _check(lines: Iterator[Any], expected: dict[str, Any] | None, workers: Any, progress: Progress | None) -> Checked:
    header = _header_of(lines)
    stated = reading.as_problem(header.get("problem"))
    require(expected is None or reading.describes(expected, stated), "it is about a different problem")
    sense: Any = header.get("sense")
    total: Any = header.get("total")
    require(sense in ("minimum", "maximum") and type(total) is bool, "its claim is not stated")
    precision = as_whole(header.get("precision"), 2, MAX_PRECISION, "the precision")
    claim = (as_bound(header.get("lower"), precision), as_bound(header.get("upper"), precision))

    problem = stated
    lower, upper = claim
    if sense == "maximum":  # sup f = -inf(-f)
        problem = stated._replace(objective=stated.graph.make("neg", stated.objective))
        lower, upper = intervals.neg(claim)
    _check_upper(problem, header, upper)

    problems = list(parts_of(problem))
    shares = _shares_of(header, len(problems), lower, precision)
    announced = as_whole(header.get("pieces"), 0, 10**12, "the number of pieces")
    walk = _Walk(lines, announced, progress)
    parts = (Part(each, precision, total) for each in problems)
    jobs = ((partial(_check_piece, part, share), walk.pieces(part)) for part, share in zip(parts, shares, strict=True))
    run_all(jobs, workers)
    walk.finish()

    statement = theorem(stated, sense == "maximum", total, *claim)
    return Checked(make_mpf(claim[0]), make_mpf(claim[1]), statement, announced, sense)


def check(
    path: str | os.PathLike[str],
    *,
    problem: dict[str, Any] | None = None,
    workers: Any = 1,
    progress: Progress | None = None,
) -> Checked:
    """Verify a certificate, trusting no number in it.

    Parameters
    ----------
    path : path
    problem : dict, optional
        A problem in the certificate's own format. The certificate must be about it, whatever the variables' names.
    workers : int or executor
        A number of processes, or an object whose `submit(function, *args)` returns a future with `done()`,
        `result(timeout)` and `cancel()`. Four tasks are kept going for each of its `num_workers`, if it has that.
    progress : callable, optional
        Gets the number of steps read and their total.

    Raises
    ------
    CertificateError
        If the file does not prove its claim. It is an `UnreadableCertificate` if the file cannot be opened.
    """
    if not hasattr(workers, "submit") and not (isinstance(workers, numbers.Integral) and int(workers) >= 1):
        raise ValueError(f"workers must be a whole number from 1, or an executor, not {reading.quoted(workers)}")
    if problem is not None and not isinstance(problem, dict):
        raise TypeError(f"problem must be a dict in the certificate's format, not {type(problem).__name__}")
    with reading.lines_of(path) as lines:
        try:
            return _check(lines, problem, workers, progress)
        except RecursionError:
            raise CertificateError("a line is nested too deeply") from None
        except OverflowError as error:
            raise CertificateError(str(error)) from None
