"""The certificate checker. It rebuilds every box from the problem's bounds and proves every bound again."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath

from direct.runtime.executors import workers_of
from intopt.certificate import encoding
from intopt.certificate.encoding import CertificateError, decode_number, expect, listed, whole
from intopt.certificate.reader import open_certificate
from intopt.certificate.sharing import check_all
from intopt.interval import ends
from intopt.interval.arithmetic import sum_of_bounds
from intopt.interval.boxes import Box, face_of, halves_of
from intopt.interval.decimals import digits_of, format_end
from intopt.interval.ends import DOWN, UP, Real
from intopt.interval.libmp import finf, fninf, mpf_neg
from intopt.interval.witness import Domain
from intopt.precise.reasons import Reasons
from problems import Problem, ProblemError
from problems.errors import brief
from problems.expression.model import Model
from problems.expression.printing import format_model
from problems.expression.structure import negated, separate
from problems.formats.encoding import fingerprint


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


class Claim(NamedTuple):
    """A piece's step must show that the objective is at least `lower` on its box."""

    number: int
    box: Box
    step: list[Any]
    lower: Real


def _moves(step: list[Any], dimension: int) -> list[tuple[int, int]]:
    pairs = (listed(move, "a move", 2) for move in listed(listed(step, "a face step", 2)[1], "the moves"))
    return [(whole(i, 0, dimension - 1, "a variable"), whole(end, 0, 1, "an end")) for i, end in pairs]


def _bound(reasons: Reasons, box: Box, step: list[Any]) -> Real:
    kind, m, bits = step[0], len(reasons.model.constraints), reasons.precision
    if step == ["value"]:
        return reasons.by_value(reasons.values(box))
    if kind == "constraint":
        j = whole(listed(step, "a constraint step", 2)[1], 1, m, "a constraint")
        return reasons.by_constraint(reasons.values(box), j)
    if kind == "face":  # the face itself is the next piece
        survey = reasons.survey(box)
        return finf if all(reasons.may_move(box, survey, i, end) for i, end in _moves(step, len(box))) else fninf
    if kind == "descent":
        _, i, end, beyond = listed(step, "a descent step", 4)
        ((i, end),) = _moves([kind, [[i, end]]], len(box))
        return reasons.by_descent(box, i, end, decode_number(beyond, bits))
    expect(kind == "mean", f"unknown step {brief(step)}")
    _, point, pairs = listed(step, "a mean-value step", 3)
    centre = [decode_number(x, bits) for x in listed(point, "a centre", len(box))]
    pairs = [listed(pair, "a multiplier", 2) for pair in listed(pairs, "the multipliers")]
    multipliers = {whole(j, 1, m, "a constraint"): decode_number(y, bits) for j, y in pairs}
    return reasons.by_mean_value(box, reasons.survey(box), centre, multipliers)


def check_claim(reasons: Reasons, claim: Claim) -> None:
    bound = _bound(reasons, claim.box, claim.step)
    if ends.less(bound, claim.lower):
        shown = f"{format_end(bound, 17, DOWN)}, not {format_end(claim.lower, 17, UP)}"
        raise CertificateError(f"piece {claim.number} does not hold: its step {claim.step[0]!r} proves only {shown}")


class _Walk:
    """Follows the steps depth first. Every box comes from the one before by a cut or as a face, so none is missed."""

    def __init__(self, steps: Iterator[Any], expected: int, progress: Callable[[int, int], Any] | None) -> None:
        self.steps, self.expected, self.progress = steps, expected, progress
        self.count = 0

    def claims(self, reasons: Reasons, lower: Real) -> Iterator[Claim]:
        stack, n = [reasons.domain.box], len(reasons.domain.box)
        while stack:
            box = stack.pop()
            step: Any = next(self.steps, None)
            self.count += 1
            expect(step is not None, "a piece is missing: the steps end before the box is covered")
            expect(listed(step, "a step") and self.count <= self.expected, "a step is empty, or one too many")
            if self.progress and self.count % 64 == 0:
                self.progress(self.count, self.expected)
            if step[0] == "split":
                _, i, text = listed(step, "a split", 3)
                i, cut = whole(i, 0, n - 1, "a variable"), decode_number(text, reasons.precision)
                expect(ends.less(box[i][0], cut) and ends.less(cut, box[i][1]), f"cut {self.count} misses its box")
                stack.extend(halves_of(box, i, cut)[::-1])
                expect(len(stack) <= encoding.max_depth(n), "the subdivision is nested too deeply")
                continue
            if step[0] == "face":
                moves = _moves(step, n)
                expect(moves and len(dict(moves)) == len(moves), "a face step moves nothing, or a variable twice")
                expect(
                    all(box[i][0] != box[i][1] and not ends.is_infinite(box[i][end]) for i, end in moves),
                    "no such face",
                )
                stack.append(face_of(box, moves))
            yield Claim(self.count, box, step, lower)


def _check_witness(model: Model, header: dict[str, Any], upper: Real) -> None:
    if upper == finf:
        return
    bits = whole(header.get("witness_precision"), 2, encoding.MAX_PRECISION, "the witness's precision")
    coordinates = listed(header.get("witness"), "the witness", len(model.variables))
    value = Domain(model, bits).value([None if x is None else decode_number(x, bits) for x in coordinates])
    expect(value, "the witness is not proved to lie in D: within the bounds, feasible, with the objective defined")
    assert value is not None
    expect(
        not ends.less(upper, value[1]), f"the value at the witness is not proved to reach {format_end(upper, 17, UP)}"
    )


def _theorem(model: Model, maximum: bool, total: bool, lower: Real, upper: Real) -> str:
    digits = digits_of(max(lower[3], upper[3], 53))
    if lower == upper and ends.is_infinite(lower):
        claim = "D is empty."
    else:
        optimum = "sup f(D)" if maximum else "inf f(D)"
        claim = f"{format_end(lower, digits, DOWN)} <= {optimum} <= {format_end(upper, digits, UP)}."
    problem = format_model(model)
    if any(model.graph.nodes[index].op == "pow" for index in model.graph.reachable(model.roots)):
        problem += "\nA power whose exponent is not written as an integer is undefined for a negative base."
    return (
        f"{problem.replace('minimize', 'maximize', 1) if maximum else problem}\n"
        "Let f be the objective, and D the points of the box where f is defined and all constraints hold.\n"
        f"Then {claim}" + ("\nf is defined at every point of the box where the constraints hold." if total else "")
    )


def _check(values: Iterator[Any], problem: Problem | None, workers: Any, progress: Any) -> Checked:
    header: Any = next(values, None)
    expect(type(header) is dict and header.get("format") == encoding.FORMAT, "the file is no certificate")
    version = whole(header.get("version"), 1, 2**31, "the version")
    expect(version == encoding.VERSION, f"its format version {version} is newer than this release's; upgrade intopt")
    stated = encoding.decode_model(header.get("problem"))
    if problem is not None:
        expect(fingerprint(problem.model) == fingerprint(stated), "it is about a different problem")
    expect(
        header.get("sense") in ("minimum", "maximum") and type(header.get("total")) is bool, "its claim is not stated"
    )
    maximum, total = header["sense"] == "maximum", header["total"]
    bits = whole(header.get("precision"), 2, encoding.MAX_PRECISION, "the precision")
    claimed = [decode_number(header.get(end), bits, infinite=True) for end in ("lower", "upper")]
    model, (lower, upper) = (negated(stated), map(mpf_neg, claimed[::-1])) if maximum else (stated, claimed)
    _check_witness(model, header, upper)

    parts = [part for _, part in separate(model)]
    shares = [
        decode_number(x, bits, infinite=True) for x in listed(header.get("parts"), "the parts' bounds", len(parts))
    ]
    expect(not ends.less(sum_of_bounds(shares, bits), lower), "the parts' bounds do not add up to the claimed bound")
    expect(not total or fninf not in shares or finf in shares, "definedness is claimed without a bound")
    walk = _Walk(values, whole(header.get("pieces"), 0, 10**12, "the number of pieces"), progress)
    reasons = [Reasons(part, bits, total) for part in parts]
    check_all(
        check_claim, ((each, walk.claims(each, share)) for each, share in zip(reasons, shares, strict=True)), workers
    )
    expect(walk.count == walk.expected and next(values, walk) is walk, "the number of steps is not the one announced")
    low, high = (mpmath.mp.make_mpf(end) for end in claimed)
    return Checked(low, high, _theorem(stated, maximum, total, *claimed), walk.count, header["sense"])


def check_certificate(
    path: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    workers: int | Executor = 1,
    progress: Callable[[int, int], Any] | None = None,
) -> Checked:
    """Verify a certificate in mpmath intervals, trusting no number in it.

    Parameters
    ----------
    path : path
    problem : Problem, optional
        Also check that the certificate is about this problem: the same operations, constants and bounds.
    workers : int or concurrent.futures.Executor
        Processes to check with (-1: one a core).
    progress : callable, optional
        Gets the number of steps read and their total.

    Returns
    -------
    Checked

    Raises
    ------
    CertificateError
        If the file does not prove its claim.
    """
    if problem is not None and not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not {brief(problem)}")
    workers = workers_of(workers, processes=True)
    with open_certificate(path) as values:
        try:
            return _check(values, problem, workers, progress)
        except ProblemError as error:
            raise CertificateError(f"its problem is not valid: {error}") from None
