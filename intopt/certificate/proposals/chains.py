"""The steps `chain` and `round`: the search's dynamic programming, with its cells and tilts written down."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from intopt.certificate.budget import Budget
from intopt.certificate.text import NodeList, Step
from intopt.checker.steps.chains import MAX_CELLS
from intopt.search.control.chains import MAX_ROUNDS, Chain, Factor

CELL_EFFORT = 1e-6


def _finish(pauses: Iterator[None]) -> None:
    for _ in pauses:
        pass


def _tilts(factor: Factor) -> list[list[float]]:
    tables = [tilts[np.unique(cells), 0].tolist() for tilts, cells in zip(factor.tilts, factor.cells, strict=True)]
    return tables[: factor.linked] if any(map(any, tables)) else []


def _round(chain: Chain, aim: float) -> Step:
    """A dropped cell takes the affine enclosure only if the natural bounds of the dropped cells are not enough."""
    chain.halve()
    counts = [factor.cells.shape[1] for factor in chain.factors]
    tilts = list(map(_tilts, chain.factors))
    for factor in chain.factors:
        _finish(factor.evaluate(chain.pieces))
    _finish(chain.pass_messages())
    best = [(factor.bounds, factor.totals) for factor in chain.factors]
    for factor in chain.factors:
        factor.bounds = np.where(factor.totals < aim, factor.bounds, factor.naturals)
    _finish(chain.pass_messages())
    marks = []
    for factor, count, (bounds, totals) in zip(chain.factors, counts, best, strict=True):
        needs_affine = (factor.totals < aim) & (bounds > factor.naturals)
        factor.bounds, factor.totals = bounds, totals
        marks.append((factor, count, factor.numbers, needs_affine))
    chain.prune(np.nextafter(aim, -np.inf))
    texts = []
    for factor, count, numbers, needs_affine in marks:
        is_kept = np.isin(numbers, factor.numbers)
        text = np.full(count, ord("N"), np.uint8)  # a cell on which the factor has no value is gone already
        text[numbers] = np.frombuffer(b"NLnl", np.uint8)[2 * is_kept + needs_affine]
        texts.append(text.tobytes().decode())
    return ["round", texts, tilts]


def _hull(chain: Chain) -> np.ndarray:
    """Of the pieces that some cell uses."""
    hull = np.full((len(chain.pieces), 2), (np.inf, -np.inf))
    for factor in chain.factors:
        for v, cells in zip(factor.scope, factor.cells, strict=True):
            hull[v] = min(hull[v, 0], chain.pieces[v][cells.min(), 0]), max(hull[v, 1], chain.pieces[v][cells.max(), 1])
    return hull


def first_step(chain: Chain, box: np.ndarray, nodes: NodeList) -> Callable[[], Step]:
    chain.begin(box, box)
    return lambda: ["chain", [[nodes.position(each.root), each.scope, each.linked] for each in chain.factors]]


def rounds(chain: Chain, aim: float, budget: Budget) -> Iterator[tuple[Step, np.ndarray | None]]:
    """Each with the hull of the cells that it leaves, if any. They end when they grow too large."""
    for _ in range(MAX_ROUNDS):
        cells = chain.next_cells()
        if cells > MAX_CELLS or not budget.is_left():
            return
        step = _round(chain, aim)
        budget.spend(cells // len(chain.factors), cells * CELL_EFFORT)
        if not all(factor.cells.size for factor in chain.factors):
            yield step, None
            return
        yield step, _hull(chain)
        chain.level()
