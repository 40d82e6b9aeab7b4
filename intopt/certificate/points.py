"""Witnesses and roots, described so that the checker can prove that they exist."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from intopt.certificate import text
from intopt.interval import ends
from intopt.interval.arithmetic import add, sub
from intopt.interval.ends import Ends, Real
from intopt.interval.libmp import fzero, mpf_abs, mpf_neg, mpf_shift
from intopt.interval.witness import Enclosed, Witness, box_around
from intopt.precise.existence import Derivation, ExistenceProver, surroundings_of
from intopt.precise.krawczyk import System, approximate_inverse
from problems.expression.graph import Graph
from problems.expression.model import Model

Description = dict[str, Any]


def _widened(side: Ends, bits: int) -> Ends:
    """The prover's box is the image of its test, so the test needs room around it."""
    reach = ends.greatest(mpf_shift(sub(side, side, 20)[1], 2), mpf_shift(mpf_abs(side[0]), 8 - bits))
    return add(side, (mpf_neg(reach), reach), bits)


def _derived(derivation: Derivation, bits: int) -> Description:
    graph, box, unknowns, equations, definitions = derivation
    nodes = text.NodeList(graph)
    at: list[Any] = [text.number(low) for low, _ in box]
    centre = [(ends.middle(side, bits),) * 2 for side in box]
    widest = max((sub(box[i], box[i], 20)[1] for i in unknowns), key=ends.ordered, default=fzero)
    for i in unknowns:
        low, high = add(_widened(box[i], bits), (mpf_shift(mpf_neg(widest), -16), mpf_shift(widest, -16)), bits)
        at[i] = [text.number(low), text.number(centre[i][0]), text.number(high)]
    for i, node in definitions.items():
        at[i] = {"node": nodes.position(node)}
    description = {"at": at, "nodes": nodes.entries}
    if unknowns and (jacobian := System(graph, equations, bits).jacobian(centre)) is not None:
        description["zeros"] = list(map(nodes.position, equations))
        description["inverse"] = approximate_inverse(jacobian[:, unknowns, 0]).tolist()
    return description


def proved_near(model: Model, point: Sequence[Real], bits: int) -> tuple[Witness, Description] | None:
    prover = ExistenceProver(model, bits)
    witness = prover.near(point, surroundings_of(point))
    return None if witness is None else (witness, _derived(prover.derivation, bits))


def described(model: Model, witness: Witness, bits: int) -> tuple[Witness, Description] | None:
    """The witness, or one next to it if its existence has to be proved again."""
    if any(isinstance(x, Enclosed) and x.exact is None for x in witness):
        return proved_near(model, [ends.middle(side, bits) for side in box_around(model, witness, bits)], bits)
    graph = Graph()
    nodes = text.NodeList(graph)

    def coordinate(x: Real | Enclosed | None) -> Any:
        if isinstance(x, Enclosed):
            return {"node": nodes.position(graph.constant(x.exact or 0))}
        return x and text.number(x)

    return witness, {"at": list(map(coordinate, witness)), "nodes": nodes.entries}
