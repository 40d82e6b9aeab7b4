"""When a solve needs the sums over data written out."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from intopt.running.checkpoint import owner_of
from intopt.running.settings import Settings
from problems import Problem, ProblemError
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.formats.encoding import fingerprint
from problems.rewriting.restating import written_out
from problems.rewriting.structure import negated, restrict, weighted_terms

# Up to this size the devices that read single terms are on, and can gain more than tables save.
MODERATE_SIZE = 50_000
_ROUGH = frozenset(("abs", "min", "max", "sign", "floor", "ceil"))


def _are_smooth_squares(model: Model) -> bool:
    for table in restrict(model, range(len(model.variables)), {}, Graph()).tables:
        graph = Graph()
        summand, _ = table.in_any_row(graph, [graph.variable(k) for k in range(table.arity)])
        terms = [graph.nodes[node] for _, node in weighted_terms(graph, summand)]
        if not any((op, value) == ("powi", 2) for op, _, value in terms) or not _ROUGH.isdisjoint(graph.operations()):
            return False
    return True


def _form(model: Model, settings: Settings) -> Model:
    if settings.certificate:
        return written_out(model, "a certificate")
    if settings.method == "basic":
        return written_out(model, "the basic method")
    if settings.precision > 53:
        return written_out(model, "a precision above 53 bits")
    if model.size <= MODERATE_SIZE and not _are_smooth_squares(model):
        return written_out(model, "the search")
    return model


def as_searched(problem: Problem, sign: int, settings: Settings) -> tuple[Problem, Settings]:
    """A problem with tables in the form in which sign * objective is minimized. A checkpoint may be of either form."""
    model = _form(problem.model, settings)
    owner = settings.checkpoint and owner_of(settings.checkpoint)
    if owner and owner == fingerprint(problem.model if sign > 0 else negated(problem.model)):
        settings = replace(settings, fingerprint=owner)
    elif owner:
        with suppress(ProblemError):  # then it belongs to another problem, as loading will say
            model = written_out(model, "this checkpoint")
    return problem.with_model(model), settings
