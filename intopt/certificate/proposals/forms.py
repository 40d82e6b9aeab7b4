"""The restatements that a part's proof may use. The checker proves each by exact expansion."""

from __future__ import annotations

from intopt.certificate.proposals.batch import Setting
from intopt.certificate.proposals.squares import Squares
from intopt.certificate.text import NodeList
from intopt.checker import CertificateError
from intopt.checker.problem import Nodes, Problem
from intopt.interval import ends
from intopt.interval.evaluation import Extension
from intopt.search.programs.enclosures import meet
from intopt.search.programs.forms import tighten
from intopt.search.programs.infinities import with_completed_squares
from intopt.search.programs.squares import MAX_NODES, MAX_PARAMETERS, find_squares
from intopt.search.programs.task import MAX_RELAXED_NODES
from problems.expression.model import Model
from problems.rewriting.structure import weighted_terms


def tight_forms(problem: Problem, model: Model) -> list[int]:
    """Horner's schemes, factored poles and completed squares; or none, unless the checker proves them all."""
    graph = model.graph
    if len(graph.reachable(model.roots)) > MAX_RELAXED_NODES:
        return model.roots
    forms = tighten(graph, model.roots, by_identities=True)
    if (completed := with_completed_squares(graph, model)) is not None:
        forms[0] = meet(graph, forms[0], *tighten(graph, [completed], by_identities=True))
    nodes = NodeList(graph)
    nodes.positions(forms)
    try:
        Nodes(problem.graph, len(model.variables), nodes.entries)
    except (CertificateError, OverflowError):
        return model.roots
    return forms


def squares_of(setting: Setting) -> Squares | None:
    graph = setting.model.graph
    if setting.n > MAX_PARAMETERS or len(graph.reachable(setting.model.roots)) > MAX_NODES:
        return None
    found = find_squares(graph, setting.model.objective)
    if len(found.residuals) < 2 * setting.n:
        return None
    others = set(found.others)
    terms = weighted_terms(graph, found.total)
    squares = [(weight, graph.nodes[node].args[0]) for weight, node in terms if graph.mul(weight, node) not in others]
    is_positive = all(ends.sign(size[0]) > 0 for size, _ in Extension(graph, [w for w, _ in squares], 53)() if size)
    return Squares(setting, found.total, squares, graph.sum(found.others)) if is_positive else None
