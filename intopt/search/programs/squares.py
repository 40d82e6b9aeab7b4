"""Finding a sum of squared residuals in an objective, and the programs of the device and the descent that use it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.decorated import DEFINED
from intopt.interval.evaluation import Extension
from intopt.kernel.program import assemble, with_own_registers
from intopt.search.programs.layout import NO_SQUARES, Squares, table_of
from intopt.search.programs.relaxation import Relaxation
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph
from problems.expression.linear import ONE, form_of, node_of
from problems.expression.model import Model
from problems.expression.structure import weighted_terms
from problems.pacing import paced

# The linear algebra is dense.
MAX_PARAMETERS = 30
MAX_NODES = 40_000
MAX_HESSIAN_NODES = 120_000
# How many sums are looked at, from the objective inward.
MAX_SUMS = 8


class Found(NamedTuple):
    """The node `total` is the sum of the squares of the `residuals`, plus the `others`."""

    total: int
    residuals: list[int]
    others: list[int]


def _split(graph: Graph, total: int) -> Found:
    terms = weighted_terms(graph, total)
    weights = Extension(graph, [weight for weight, _ in terms], 53)()
    found = Found(total, [], [])
    for (weight, node), (size, decoration) in zip(terms, weights, strict=True):
        op, args, exponent = graph.nodes[node]
        is_positive = size is not None and decoration >= DEFINED and ends.sign(size[0]) > 0
        if is_positive and graph.varying[node] and (op, exponent) == ("powi", 2):
            root = weight if graph.rational(weight) == 1 else graph.apply("sqrt", weight)
            inner = graph.nodes[args[0]]
            found.residuals.append(graph.mul(root, inner.args[0] if inner.op == "abs" else args[0]))
        else:
            found.others.append(graph.mul(weight, node))
    return found


def find_squares(graph: Graph, objective: int) -> Found:
    """The sum with the most squares. It may lie under other operations, as in a norm or a likelihood."""
    best, pending = Found(objective, [], []), [objective]
    for _ in range(MAX_SUMS):
        if not pending:
            break
        total = pending.pop(0)
        found = _split(graph, total)
        best = max(best, found, key=lambda each: len(each.residuals))
        terms = [graph.nodes[node] for _, node in weighted_terms(graph, total)]
        if graph.nodes[total].op in ("neg", "mul", "div", "sub") and not found.residuals:
            terms = [graph.nodes[total]]  # a negative weight may hide a sum
        if len(terms) <= MAX_SUMS:
            pending += [arg for term in terms if term.op != "where" for arg in term.args if graph.varying[arg]]
    return best


def _outer(graph: Graph, objective: int, found: Found, n: int) -> int:
    """The objective with variable n in the place of the sum of squares."""
    image = {found.total: graph.sum([graph.variable(n), *found.others])}
    for index in graph.reachable([objective], skip=image):
        op, args, value = graph.nodes[index]
        changed = any(image[arg] != arg for arg in args)
        image[index] = graph.apply(op, *(image[arg] for arg in args), value=value) if changed else index
    return image[objective]


def _cleared(graph: Graph, residual: int) -> tuple[int, int] | None:
    """If the residual has one quotient with a varying denominator, its product with that, and the denominator."""
    form = form_of(graph, residual)
    atoms = [atom for atom in form if atom != ONE and graph.varying[atom]]
    if len(atoms) != 1 or graph.nodes[atoms[0]].op != "div":
        return None
    numerator, denominator = graph.nodes[atoms[0]].args
    factor = graph.constant(form.pop(atoms[0]))
    return graph.add(graph.mul(factor, numerator), graph.mul(node_of(graph, form), denominator)), denominator


def _hessians(graph: Graph, gradients: list[dict[int, int]]) -> list[dict[int, int]]:
    """For each residual, the lower triangle of its Hessian by position. None of them if they are too large."""
    limit = len(graph) + MAX_HESSIAN_NODES
    triangles = []
    for row in paced(gradients):
        second = {i: gradient(graph, node) for i, node in row.items()}
        triangles.append({i * (i + 1) // 2 + j: node for i in second for j, node in second[i].items() if j <= i})
        if len(graph) > limit:
            return []
    return triangles


def build_squares(model: Model) -> Squares:
    """Empty unless there are two residuals for each variable. With fewer, contraction sees about as much."""
    n = len(model.variables)
    if n > MAX_PARAMETERS or len(model.graph) > MAX_NODES:
        return NO_SQUARES
    graph = model.graph.copy()
    found = find_squares(graph, model.objective)
    if len(found.residuals) < 2 * n:
        return NO_SQUARES
    zero, one = graph.constant(0), graph.constant(1)
    gradients = [gradient(graph, residual) for residual in paced(found.residuals)]
    derivatives = [row | {n: residual} for row, residual in zip(gradients, found.residuals, strict=True)]
    hessians = _hessians(graph, gradients)
    relaxation = Relaxation(graph)
    cleared = [_cleared(graph, residual) or (residual, one) for residual in found.residuals]
    enclosures = [relaxation.of(node) for node in paced([*found.residuals, *(product for product, _ in cleared)])]
    stages = [
        [zero, *(node for row in derivatives for node in row.values())],
        [*(node for slopes, offset in enclosures for node in (*slopes.values(), offset)), *(d for _, d in cleared)],
        [node for row in hessians for node in row.values()],
    ]
    over, register = assemble(graph, stages, range(n))
    objective = _outer(graph, model.objective, found, n)
    outer, outer_register = assemble(graph, [[objective]], range(n + 1))
    return Squares(
        over=over,
        at=with_own_registers(over),
        derivatives=table_of(derivatives, n + 1, register, zero),
        hessians=table_of(hessians, n * (n + 1) // 2, register, zero),
        slopes=table_of([slopes for slopes, _ in enclosures], n, register, zero),
        offsets=np.array([register[offset] for _, offset in enclosures], np.int64),
        denominators=np.array([register[node] for _, node in cleared], np.int64),
        zero=register[zero],
        outer=outer,
        objective=outer_register[objective],
    )
