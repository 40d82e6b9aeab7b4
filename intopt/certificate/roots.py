"""Writing the certificate of a system's roots.

Each cluster of the search is widened, so that steps in floats can narrow a box into it. Whatever they cannot refute or
narrow becomes a further cluster, so the claim is true even if the proof is cut short.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.file import writing
from intopt.certificate.kernel_prover import inner_floats
from intopt.certificate.points import proved_near
from intopt.certificate.proposals.batch import Offer, Setting, as_boxes
from intopt.certificate.proposals.examiner import Examiner, Finding
from intopt.certificate.proposals.forms import tight_forms
from intopt.certificate.prover import Prover
from intopt.certificate.text import Step
from intopt.certificate.tree import Forest
from intopt.checker.claims import MAX_CLUSTER_SIDES, has_one_root
from intopt.checker.problem import Problem, as_problem
from intopt.checker.steps.part import evaluators_of
from intopt.interval import ends
from intopt.interval.libmp import finf, from_float, fzero
from intopt.precise.clusters import coarsened, merge_touching
from intopt.precise.krawczyk import approximate_inverse
from intopt.running.monitor import Monitor
from intopt.running.outcome import Found
from intopt.search.control.proofs import PROOF_BITS
from problems.expression.model import Model
from problems.formats.encoding import encode_with_integers

# A cluster is widened by this share of its distance from zero, or of 1.
MARGIN = 1e-9
MAX_UNPROVED = 1000


def _holders(boxes: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """For each box a cluster that holds it, or -1."""
    holders = np.full(len(boxes), -1)
    widest = np.diff(clusters).max(axis=0, initial=0.0)[:, 0]
    for k in np.flatnonzero(~(np.diff(boxes)[..., 0] > widest).any(axis=1)).tolist() if len(clusters) else ():
        holds = ((clusters[..., 0] <= boxes[k, :, 0]) & (boxes[k, :, 1] <= clusters[..., 1])).all(axis=1)
        holders[k] = holds.argmax() if holds.any() else -1
    return holders


def _widened(setting: Setting, clusters: np.ndarray, xtol: float) -> np.ndarray:
    sizes = np.abs(clusters).max(axis=-1, keepdims=True)
    margins = np.nan_to_num(np.diff(clusters) + np.maximum(MARGIN * sizes, min(xtol, MARGIN)), posinf=0.0)
    margins = np.maximum(margins, 1e-3 * margins.max(axis=1, keepdims=True, initial=0.0))
    return clusters + np.where(setting.integer[:, np.newaxis], 0.0, margins) * (-1, 1)


class _Uniqueness:
    def __init__(self, problem: Problem, setting: Setting) -> None:
        self._problem = problem
        self._setting = setting
        self._evaluators = evaluators_of(problem, PROOF_BITS, np.inf)

    def _points(self, box: np.ndarray, centre: np.ndarray, inverse: list[list[float]]) -> Iterator[dict[str, Any]]:
        """Krawczyk's test on the cluster itself; or for a root on an edge, an existence proof."""
        model, triples = self._setting.model, np.column_stack([box[:, 0], centre, box[:, 1]]).tolist()
        if len(inverse) == len(model.equalities):
            yield {"at": [triple if triple[0] < triple[2] else triple[0] for triple in triples], "inverse": inverse}
        if found := proved_near(model, list(map(from_float, centre.tolist())), PROOF_BITS):
            yield found[1]

    def proof(self, box: np.ndarray, root: np.ndarray) -> dict[str, Any]:
        """The fields that prove the box to hold exactly one root, if that can be done."""
        centre = root.mean(axis=-1)
        slopes = self._setting.slopes(as_boxes(centre)[np.newaxis])[2][0, self._setting.is_equality, :, 0]
        inverse = approximate_inverse(slopes[:, box[:, 0] < box[:, 1]]).tolist() if np.diff(box).any() else []
        sides = [(low, high) for low, high in box.tolist()]
        for point in self._points(box, centre, inverse):
            fields = {"inverse": inverse, "root": point}
            if has_one_root(self._problem, self._evaluators, sides, fields, PROOF_BITS):
                return fields
        return {}


class _Cover(Prover):
    """The proof that every root lies in one of `clusters`, which hold the search's and what no step could refute."""

    def __init__(self, problem: Problem, searched: np.ndarray, xtol: float, budget: Budget) -> None:
        super().__init__(problem, finf, fzero, 53, budget)
        self.setting = Setting(self.model, tight_forms(problem, self.model), np.inf, inner_floats(self.first_box))
        self._examiner = Examiner(self.setting, seeks_roots=True)
        self.fields |= self._examiner.statement(self.nodes)
        widened = merge_touching(_widened(self.setting, searched, xtol), 0.0)
        self._findings = [] if self.is_empty else self._subdivide(widened)
        left = np.array([each.box for each in self._findings if not each.children and each.bound < np.inf])
        unproved = coarsened(left.reshape(-1, self.setting.n, 2), MAX_UNPROVED)
        clusters = merge_touching(np.concatenate([widened, unproved]), 0.0)
        self.clusters = merge_touching(coarsened(clusters, MAX_CLUSTER_SIDES // self.setting.n), 0.0)

    def _subdivide(self, clusters: np.ndarray) -> list[Finding]:
        """A box is closed once it is refuted, or lies in one of these clusters."""

        def in_a_cluster(boxes: np.ndarray) -> Offer:
            return Offer(np.where(_holders(boxes, clusters) < 0, -np.inf, np.inf), lambda _: ["root"])

        self._examiner.extra = in_a_cluster
        forest = Forest(self._examiner, [ends.to_array(self.first_box)], self.budget)
        while forest.is_open and not forest.is_full and (self.budget.is_left() or not forest.is_begun):
            forest.grow(self.budget.is_left)
        return list(forest.pieces(forest.roots[0], np.inf))

    def steps(self) -> Iterator[Step]:
        if self.is_empty:
            yield ["constraint", 1]  # any step holds on an empty box
        for finding in self._findings:
            if finding.children:
                yield from (step() for step in finding.opening)
            elif finding.bound == np.inf and (step := finding.closing())[0] != "root":
                yield step
            else:
                yield ["root", int(_holders(finding.box[np.newaxis], self.clusters)[0])]


def _uniqueness_proofs(cover: _Cover, searched: np.ndarray, is_unique: list[bool]) -> Iterator[dict[str, Any]]:
    """For each cluster of the cover. Only one that holds a single unique cluster of the search can have a proof."""
    uniqueness = _Uniqueness(cover.problem, cover.setting)
    holders = _holders(searched, cover.clusters)
    for k, cluster in enumerate(cover.clusters):
        (held,) = np.nonzero(holders == k)
        yield uniqueness.proof(cluster, searched[held[0]]) if len(held) == 1 and is_unique[held[0]] else {}


def write_roots(stated: Model, path: Path, xtol: float, monitor: Monitor, found: Found) -> tuple[int, int]:
    """Returns how many clusters the certificate has, and how many of them it proves to hold exactly one root."""
    monitor.phase = "certificate"
    encoded = encode_with_integers(stated)
    budget = Budget(monitor, (0.0, 0.0), found.complete and not monitor.reason)
    searched = np.array([cluster.box for cluster in found.clusters]).reshape(-1, len(stated.variables), 2)
    with writing(path) as body, np.errstate(all="ignore"):
        cover = _Cover(as_problem(encoded), searched, xtol, budget)
        proofs = list(_uniqueness_proofs(cover, searched, [cluster.unique for cluster in found.clusters]))
        for cluster, proof in zip(cover.clusters, proofs, strict=True):
            body.add({"box": text.sides(cluster.tolist())} | proof)
        body.add_proof(cover.statement, cover.steps())
        body.header |= {"problem": encoded, "sense": "roots", "precision": PROOF_BITS, "clusters": len(proofs)}
    return len(proofs), sum(map(bool, proofs))
