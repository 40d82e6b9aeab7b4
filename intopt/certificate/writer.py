"""Writing the certificate of an enclosure.

The search supplies the witness and shows what can be reached. With that goal known from the start, a second pass of
the kernel finds a proof that is short for the checker.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.definedness import Proof, proofs_of_definedness
from intopt.certificate.file import Body, writing
from intopt.certificate.points import described
from intopt.certificate.prover import Prover
from intopt.checker import CertificateError
from intopt.checker.calculus.arithmetics import Precise, raw, real
from intopt.checker.calculus.evaluation import Evaluation, Evaluator
from intopt.checker.claims import check_upper
from intopt.checker.parts import parts_of
from intopt.checker.problem import Problem, as_problem
from intopt.interval import ends
from intopt.interval.arithmetic import sum_of_bounds
from intopt.interval.boxes import Box
from intopt.interval.ends import DOWN, UP, Real
from intopt.interval.libmp import (
    finf,
    fninf,
    from_float,
    from_int,
    fzero,
    mpf_div,
    mpf_mul,
    mpf_neg,
    mpf_pos,
    mpf_shift,
    mpf_sub,
)
from intopt.interval.witness import Domain, box_around
from intopt.precise.explorer import GUARD_BITS
from intopt.running.monitor import Monitor
from intopt.running.outcome import Outcome
from intopt.running.settings import Settings
from problems.expression.model import Model
from problems.formats.encoding import encode_with_integers

Parts = list[tuple[list[int], Problem]]
# The share of the tolerance that the claim uses.
AIM = 0.99


def _add_witness(problem: Problem, outcome: Outcome, bits: int, precision: int, header: dict[str, Any]) -> Box | None:
    """The outcome gets the witness that the file has, and its upper bound. Returns a box around that witness."""
    model = text.model_of(problem)
    found = outcome.witness is not None and outcome.cutoff != finf and described(model, outcome.witness, bits)
    witness, description = found or (None, None)
    if witness is not outcome.witness:
        outcome.cutoff = finf if witness is None else Domain(model, bits).upper(witness)
    outcome.witness = witness
    outcome.cutoff = mpf_pos(outcome.cutoff, precision, UP)
    header |= {"witness": description, "witness_precision": bits}
    try:
        check_upper(problem, header, real(outcome.cutoff), math.inf)
    except CertificateError:
        outcome.witness, outcome.cutoff = None, finf
    return None if outcome.witness is None else box_around(model, outcome.witness, bits)


def _values_on(box: Box, parts: Parts, bits: int) -> list[Real]:
    """An upper bound of each part's objective, as the checker finds it."""
    sides = [(real(low), real(high)) for low, high in (ends.outward(side, bits) for side in box)]
    values = []
    for variables, part in parts:
        value, _ = Evaluation(Evaluator(part.graph, Precise(bits)), [sides[i] for i in variables])(part.objective)
        values.append(raw(value[1]) if value else finf)
    return values


def _has_constants(gaps: dict[int, float], variables: list[int], part: Problem) -> bool:
    """Whether the part has constraints that the search took for constants, and gave to another group."""
    return bool(gaps.keys().isdisjoint(variables)) or not all(part.graph.varies[node] for node, _ in part.constraints)


def _goals(parts: Parts, outcome: Outcome, witness_box: Box | None, wanted: Real, bits: int) -> list[Real]:
    """Each part keeps the gap that the search left in it, and gets an equal share of what can be spared."""
    if len(parts) == 1:
        return [wanted]
    gaps = dict(outcome.gaps)
    own = [sum(gaps.get(i, 0.0) for i in variables) for variables, _ in parts]
    if witness_box is None:
        is_sought = [gap == -math.inf or _has_constants(gaps, *part) for gap, part in zip(own, parts, strict=True)]
        return [finf if sought or -math.inf not in own else fninf for sought in is_sought]
    values = _values_on(witness_box, parts, bits)
    if ends.is_infinite(wanted) or finf in values:
        return values
    total = sum_of_bounds(values, bits)
    left = ends.greatest(mpf_sub(total, outcome.lower, 53, DOWN), fzero)
    spare = mpf_div(mpf_sub(ends.least(outcome.lower, total), wanted, 53, DOWN), from_int(len(parts)), 53, DOWN)
    shares = [gap / sum(own) if 0 < sum(own) < math.inf else 1 / len(parts) for gap in own]
    deficits = (mpf_mul(left, from_float(share * (1 - 1e-12)), 53, DOWN) for share in shares)
    return [
        mpf_sub(mpf_sub(value, deficit, bits, UP), spare, bits, UP)
        for value, deficit in zip(values, deficits, strict=True)
    ]


def _wanted(settings: Settings, outcome: Outcome) -> tuple[Real, Real]:
    """The lower bound to prove, and the room that it leaves below the search's."""
    if outcome.cutoff == finf or ends.is_infinite(outcome.lower):
        return outcome.lower, fzero
    bits = settings.precision + GUARD_BITS
    allowed = settings.tolerance.scaled(AIM).at(outcome.cutoff)
    wanted = mpf_pos(mpf_sub(outcome.cutoff, allowed, bits, UP), settings.precision, UP)
    wanted = ends.least(wanted, outcome.lower)
    return wanted, mpf_sub(outcome.lower, wanted, 53, DOWN)


def _kind_of_prover(settings: Settings) -> type[Prover]:
    """The basic method needs no compiler, and neither does its certificate."""
    if settings.method == "basic":
        return Prover
    from intopt.certificate.kernel_prover import KernelProver

    return KernelProver


def _definedness(parts: Parts, settings: Settings, budget: Budget, kind: type[Prover]) -> list[list[Proof]]:
    """The proofs for each part; or none for any."""
    proofs = [
        proofs_of_definedness(part, settings.precision, budget, kind) if settings.total else [] for _, part in parts
    ]
    return proofs if all(proofs) else [[] for _ in parts]


def _add_parts(
    parts: Parts, witness_box: Box | None, settings: Settings, budget: Budget, outcome: Outcome, bits: int, body: Body
) -> Real:
    precision = settings.precision + GUARD_BITS
    wanted, room = _wanted(settings, outcome)
    margin = mpf_div(mpf_shift(room, -4), from_int(len(parts)), 53, DOWN)
    goals = _goals(parts, outcome, witness_box, wanted, bits)
    kind = _kind_of_prover(settings)
    definedness = _definedness(parts, settings, budget, kind)
    body.header["total"] = any(definedness)
    if settings.total and not any(definedness):
        outcome.certificate_notes.append("the certificate does not show that the statement is defined everywhere")
    lowers = []
    for (variables, part), goal, proofs in zip(parts, goals, definedness, strict=True):
        budget.next_part()
        prover = kind(part, mpf_pos(goal, precision, UP), margin, settings.precision, budget)
        prover.witness = outcome.witness and [outcome.witness[i] for i in variables]
        body.add_proof(prover.statement, prover.steps(), lemmas=len(proofs[1:]))
        lowers.append(mpf_pos(prover.lower, precision, DOWN))
        for proof in proofs:
            body.add_proof(proof.statement.copy, proof.steps)
    body.header |= {"precision": precision, "parts": list(map(text.number, lowers))}
    return finf if finf in lowers else sum_of_bounds(lowers, precision)


def write_certificate(
    stated: Model, sign: int, settings: Settings, monitor: Monitor, outcome: Outcome, bits: int
) -> None:
    """Write the proof, and leave the outcome with the certified bounds and witness."""
    assert settings.certificate is not None
    monitor.phase = "certificate"
    with monitor.paused():
        _kind_of_prover(settings)  # which may compile
    encoded = encode_with_integers(stated)
    problem = as_problem(encoded)  # raises if it is beyond the checker's limits
    if sign < 0:
        problem = problem._replace(objective=problem.graph.make("neg", problem.objective))
    parts = list(parts_of(problem))
    is_reached = outcome.lower == finf or settings.tolerance.is_met(outcome.lower, outcome.cutoff)
    is_reached = is_reached or outcome.lower == settings.proved_lower != fninf
    budget = Budget(monitor, ends.to_floats((outcome.lower, outcome.cutoff)), is_reached and not monitor.reason)
    with writing(settings.certificate) as body, np.errstate(all="ignore"):
        witness_box = _add_witness(problem, outcome, bits, settings.precision, body.header)
        proved = _add_parts(parts, witness_box, settings, budget, outcome, bits, body)
        # The steps are only predicted to hold, so the result must not rest on them.
        outcome.lower = mpf_pos(ends.least(proved, outcome.lower), settings.precision, DOWN)
        claim = (outcome.lower, outcome.cutoff) if sign > 0 else (mpf_neg(outcome.cutoff), mpf_neg(outcome.lower))
        body.header |= {
            "problem": encoded,
            "sense": "minimum" if sign > 0 else "maximum",
            "lower": text.number(claim[0]),
            "upper": text.number(claim[1]),
        }
