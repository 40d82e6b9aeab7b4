"""Writing a certificate.

The fast search supplies the witness and shows what can be reached. The proof is then found afresh, in the checker's
arithmetic and with its steps alone: best first for the top of the tree, so that a run cut short still has a fair
bound, and depth first below, so that the steps stream to disk.
"""

from __future__ import annotations

import gzip
import heapq
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from direct.runtime.storage import atomic_write
from intopt.checker.proof import FORMAT, VERSION, most_waiting_boxes
from intopt.checker.reading import as_problem
from intopt.interval import ends
from intopt.interval.arithmetic import sum_of_bounds
from intopt.interval.boxes import Box
from intopt.interval.ends import Real, less, ordered
from intopt.interval.libmp import finf, fninf, fzero, mpf_neg, mpf_pos
from intopt.interval.witness import approximate, confirm
from intopt.precise.explorer import GUARD_BITS, Explorer, Finding, explorers_of, joint_witness
from intopt.running.monitor import Monitor
from intopt.running.outcome import Outcome
from intopt.running.settings import Settings
from problems.expression.model import Model
from problems.expression.structure import negated, separate
from problems.formats.encoding import decode_model, encode_model

TOP_BOXES = 4000
# A search that did not reach its tolerance gets only the top of the tree, and this much effort to build it.
BRIEF_EFFORT = 3.0


def encode_number(x: Real) -> str:
    """A hexadecimal integer times a power of two."""
    if x in (finf, fninf):
        return "inf" if x == finf else "-inf"
    return f"{'-' if x[0] else ''}{int(x[1]):x}p{x[2]}"


@dataclass
class _Node:
    finding: Finding
    depth: int
    children: list[_Node] = field(default_factory=list)


class _Proof:
    """The steps for one part. `lower` is the least bound of the pieces closed so far."""

    def __init__(self, explorer: Explorer, count_box: Callable[[], None]) -> None:
        self.explorer, self._count_box = explorer, count_box
        self._max_depth = most_waiting_boxes(len(explorer.box)) - 1
        self.lower: Real = finf

    def _node(self, box: Box, depth: int) -> _Node:
        self._count_box()
        return _Node(self.explorer.examine(box), depth)

    def _open(self, node: _Node) -> None:
        """Subdivide a piece whose bound falls short. If that is impossible, no higher bound is worth proving."""
        if less(node.finding.bound, self.explorer.goal):
            if node.depth < self._max_depth:
                node.children = [self._node(box, node.depth + 1) for box in node.finding.children]
            if not node.children:
                self.explorer.ceiling = node.finding.bound

    def _top(self, may_grow: Callable[[], bool]) -> _Node:
        root, count = self._node(self.explorer.box, 0), 0
        heap = [(ordered(root.finding.bound), count, root)]
        while heap and count < TOP_BOXES and may_grow():
            node = heapq.heappop(heap)[2]
            self._open(node)
            for child in node.children:
                count += 1
                heapq.heappush(heap, (ordered(child.finding.bound), -count, child))
        return root

    def steps(self, may_grow: Callable[[], bool], may_descend: Callable[[], bool]) -> Iterator[Any]:
        stack = [self._top(may_grow)]
        while stack:
            node = stack.pop()
            if not node.children and may_descend():
                self._open(node)
            if node.children:
                stack.extend(node.children[::-1])
                yield node.finding.opening
            else:
                self.lower = ends.least(self.lower, node.finding.bound)
                yield node.finding.closing


def _encoded(field: Any) -> Any:
    """A step, or a part of one, with its numbers as text."""
    if isinstance(field, list):
        return list(map(_encoded, field))
    return encode_number(field) if isinstance(field, tuple) else field


def _line(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _prove(
    explorers: list[Explorer], complete: bool, monitor: Monitor, outcome: Outcome, body: Any
) -> tuple[list[Real], int]:
    """Stream the steps of all parts, and return their bounds and the number of steps."""

    def count_box() -> None:
        monitor.count(1, explorer.effort)
        if monitor.is_due():
            monitor.report(*ends.to_floats((outcome.lower, outcome.cutoff)), 0)

    def may_descend() -> bool:
        return complete and not monitor.should_stop()

    def may_grow() -> bool:
        return may_descend() or (monitor.effort < effort_limit and monitor.elapsed < deadline)

    shares: list[Real] = []
    count = 0
    seconds = monitor.time_left / len(explorers)
    for explorer in explorers:
        deadline = monitor.elapsed + seconds
        effort_limit = monitor.effort + BRIEF_EFFORT / len(explorers)
        proof = _Proof(explorer, count_box)
        for step in proof.steps(may_grow, may_descend):
            body.write(_line(_encoded(step)))
            count += 1
        shares.append(proof.lower)
    return shares, count


def _aim(explorers: list[Explorer], outcome: Outcome) -> None:
    """Prove no more than the search did. One infeasible part is enough, so a feasible one then needs no proof."""
    for explorer in explorers:
        explorer.feasibility_only, explorer.eager = outcome.lower == finf, False
    if len(explorers) == 1:
        explorers[0].ceiling = outcome.lower


def write_certificate(
    stated: Model, sign: int, settings: Settings, monitor: Monitor, outcome: Outcome, bits: int
) -> Real:
    """Write the proof, set the outcome's lower bound and witness to the certified ones, and return the upper bound."""
    assert settings.certificate is not None
    monitor.phase = "certificate"
    problem = encode_model(stated)
    as_problem(problem)  # raises if it is beyond the checker's limits
    # The graph as the checker will read it, since the order of its nodes decides how sums are rounded.
    model = decode_model(problem) if sign > 0 else negated(decode_model(problem))
    parts, upper = separate(model), outcome.cutoff
    gap = settings.tolerance.at(upper) if upper != finf else fzero
    explorers = explorers_of(parts, settings.precision, gap, outcome.witness, settings.total)
    precision = explorers[0].reasons.precision
    _aim(explorers, outcome)
    complete = not monitor.reason and (outcome.lower == finf or settings.tolerance.is_met(outcome.lower, upper))
    with tempfile.TemporaryFile(dir=settings.certificate.parent) as spool:
        with gzip.GzipFile("", "wb", 6, spool, mtime=0) as body:
            shares, count = _prove(explorers, complete, monitor, outcome, body)
        # Claiming fewer bits than were proved leaves room for a checker that rounds in another order.
        shares = [mpf_pos(share, settings.precision + GUARD_BITS // 4, ends.DOWN) for share in shares]
        witness = joint_witness(parts, explorers)
        if witness is not None and less((better := confirm(model, witness, bits))[0], upper):
            outcome.witness, (upper, bits) = witness, better
        lower, upper = ends.outward((sum_of_bounds(shares, precision), upper), settings.precision)
        claim = (lower, upper) if sign > 0 else (mpf_neg(upper), mpf_neg(lower))
        header = {
            "format": FORMAT,
            "version": VERSION,
            "problem": problem,
            "sense": "minimum" if sign > 0 else "maximum",
            "total": settings.total and fninf not in shares,
            "lower": encode_number(claim[0]),
            "upper": encode_number(claim[1]),
            "witness": [x and encode_number(x) for x in approximate(outcome.witness or ())],
            "witness_precision": bits,
            "precision": precision,
            "parts": [encode_number(share) for share in shares],
            "pieces": count,
        }
        with atomic_write(settings.certificate) as file:
            file.write(gzip.compress(_line(header), mtime=0))
            spool.seek(0)
            shutil.copyfileobj(spool, file)
    if less(lower, outcome.lower) and not settings.tolerance.is_met(lower, upper):
        outcome.notes.append("the bounds are those of the certificate; the search alone got further")
    outcome.lower = lower
    return upper
