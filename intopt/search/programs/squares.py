"""Finding a sum of squared residuals in an objective, and the programs of the device and the descent that use it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.decorated import DEFINED
from intopt.interval.evaluation import Extension
from intopt.kernel.program import assemble, with_own_registers
from intopt.search.programs.layout import BLOCK, NO_SQUARES, SQUARES_STAGES, Squares, table_of
from intopt.search.programs.relaxation import Relaxation
from problems.expression.derivatives import gradient
from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Model
from problems.expression.tables import total_of
from problems.pacing import paced
from problems.rewriting.linear import ONE, form_of, node_of
from problems.rewriting.structure import weighted_terms

# The linear algebra is dense.
MAX_PARAMETERS = 30
MAX_NODES = 40_000
MAX_HESSIAN_NODES = 120_000
# How many sums are looked at, from the objective inward.
MAX_SUMS = 8


class Block(NamedTuple):
    """One residual for each row. `columns` has the entries of the unknown constants in it."""

    residual: int
    columns: dict[int, np.ndarray]

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


class Found(NamedTuple):
    """The node `total` is the sum of the squares of the `residuals` and of those in the `blocks`, plus the `others`."""

    total: int
    residuals: list[int]
    blocks: list[Block]
    others: list[int]

    @property
    def size(self) -> int:
        return len(self.residuals) + sum(block.rows for block in self.blocks)


def _split_table(graph: Graph, weight: int, node: int, found: Found) -> None:
    _, args, table = graph.nodes[node]
    summand, columns = table.in_any_row(graph, args)
    row = _split(graph, graph.mul(weight, summand))
    for residual in row.residuals:
        used = [index for index in graph.reachable([residual]) if index in columns] or list(columns)[:1]
        found.blocks.append(Block(residual, {index: columns[index] for index in used}))
    if not row.residuals:
        found.others.append(graph.mul(weight, node))
    elif row.others:
        found.others.append(total_of(graph, graph.sum(row.others), columns))


def _split(graph: Graph, total: int) -> Found:
    terms = weighted_terms(graph, total)
    weights = Extension(graph, [weight for weight, _ in terms], 53)()
    found = Found(total, [], [], [])
    for (weight, node), (size, decoration) in zip(terms, weights, strict=True):
        op, args, exponent = graph.nodes[node]
        has_root = size is not None and decoration >= DEFINED and ends.sign(size[0]) >= 0 and ends.sign(size[1]) > 0
        if has_root and graph.varying[node] and (op, exponent) == ("powi", 2):
            root = weight if graph.rational(weight) == 1 else graph.apply("sqrt", weight)
            inner = graph.nodes[args[0]]
            found.residuals.append(graph.mul(root, inner.args[0] if inner.op == "abs" else args[0]))
        elif op == TOTAL and graph.varying[node]:
            _split_table(graph, weight, node, found)
        else:
            found.others.append(graph.mul(weight, node))
    return found


def find_squares(graph: Graph, objective: int) -> Found:
    """The sum with the most squares. It may lie under other operations, as in a norm or a likelihood."""
    best, pending = Found(objective, [], [], []), [objective]
    for _ in range(MAX_SUMS):
        if not pending:
            break
        total = pending.pop(0)
        found = _split(graph, total)
        best = max(best, found, key=lambda each: each.size)
        terms = [graph.nodes[node] for _, node in weighted_terms(graph, total)]
        if graph.nodes[total].op in ("neg", "mul", "div", "sub") and not found.size:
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


def as_quotient(graph: Graph, residual: int) -> tuple[int, int] | None:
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


class _Source(NamedTuple):
    """The nodes that the device reads of one residual."""

    derivatives: dict[int, int]
    hessian: dict[int, int]
    slopes: dict[int, int]
    offset: int
    cleared_slopes: dict[int, int]
    cleared_offset: int
    denominator: int

    def stages(self) -> tuple[list[int], ...]:
        affine = [*self.slopes.values(), self.offset, *self.cleared_slopes.values(), self.cleared_offset]
        return list(self.derivatives.values()), [*affine, self.denominator], list(self.hessian.values())

    def with_inputs(self, graph: Graph, inputs: dict[int, int]) -> _Source:
        """The same operations on other leaves."""
        nodes = [node for stage in self.stages() for node in stage]
        image = dict(zip(nodes, graph.absorb(graph, nodes, build=Graph.intern, known=inputs), strict=True))
        parts = (
            image[part] if isinstance(part, int) else {k: image[node] for k, node in part.items()} for part in self
        )
        return _Source._make(parts)


def _sources(graph: Graph, residuals: list[int], n: int) -> tuple[list[_Source], bool]:
    """And whether they have their Hessians."""
    gradients = [gradient(graph, residual) for residual in paced(residuals)]
    hessians = _hessians(graph, gradients)
    relaxation = Relaxation(graph)
    sources = []
    for k, residual in enumerate(paced(residuals)):
        product, denominator = as_quotient(graph, residual) or (residual, graph.constant(1))
        derivatives, hessian = gradients[k] | {n: residual}, hessians[k] if hessians else {}
        sources.append(_Source(derivatives, hessian, *relaxation.of(residual), *relaxation.of(product), denominator))
    return sources, bool(hessians)


def _layout(found: Found, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The records of the blocks, and their data."""
    records = np.zeros(len(found.blocks), BLOCK)
    first, start, inputs = len(found.residuals), 0, n
    for b, block in enumerate(found.blocks):
        records[b] = first, block.rows, len(block.columns), start, inputs
        first += block.rows
        start += block.rows * len(block.columns)
        inputs += n + len(block.columns)
    data = [np.stack(list(block.columns.values()), axis=1).ravel() for block in found.blocks]
    return records, np.concatenate([np.zeros(0), *data])


def build_squares(model: Model) -> Squares:
    """Empty unless there are two residuals for each variable. With fewer, contraction sees about as much."""
    n = len(model.variables)
    if n > MAX_PARAMETERS or len(model.graph) > MAX_NODES:
        return NO_SQUARES
    graph = model.graph.copy()
    found = find_squares(graph, model.objective)
    if found.size < 2 * n:
        return NO_SQUARES
    zero, singles = graph.constant(0), len(found.residuals)
    sources, has_hessians = _sources(graph, [*found.residuals, *(block.residual for block in found.blocks)], n)
    records, data = _layout(found, n)
    stages = [[zero, *(node for each in sources[:singles] for node in each.stages()[s])] for s in range(SQUARES_STAGES)]
    inputs = n
    for k, block in enumerate(found.blocks, singles):
        leaves = [*map(graph.variable, range(n)), *block.columns]
        sources[k] = sources[k].with_inputs(graph, {leaf: graph.variable(inputs + j) for j, leaf in enumerate(leaves)})
        stages += sources[k].stages()
        inputs += len(leaves)
    over, register = assemble(graph, stages, range(inputs))
    objective = _outer(graph, model.objective, found, n)
    outer, outer_register = assemble(graph, [[objective]], range(n + 1))
    offsets = [*(each.offset for each in sources), *(each.cleared_offset for each in sources)]
    slopes = [*(each.slopes for each in sources), *(each.cleared_slopes for each in sources)]
    return Squares(
        residuals=found.size,
        singles=singles,
        blocks=records,
        data=data,
        over=over,
        at=with_own_registers(over),
        derivatives=table_of([each.derivatives for each in sources], n + 1, register, zero),
        hessians=table_of([each.hessian for each in sources if has_hessians], n * (n + 1) // 2, register, zero),
        slopes=table_of(slopes, n, register, zero),
        offsets=np.array([register[offset] for offset in offsets], np.int64),
        denominators=np.array([register[each.denominator] for each in sources], np.int64),
        zero=register[zero],
        outer=outer,
        objective=outer_register[objective],
    )
