"""The restatements that a part's proof may use. The checker proves each by exact expansion."""

from __future__ import annotations

from intopt.certificate.proposals.batch import Setting
from intopt.certificate.proposals.squares import Squares
from intopt.search.programs.squares import MAX_NODES, MAX_PARAMETERS, find_squares
from problems.expression.model import Model
from problems.expression.structure import weighted_terms


def tight_forms(model: Model) -> list[int]:
    return model.roots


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
    return Squares(setting, found.total, squares, graph.sum(found.others))
