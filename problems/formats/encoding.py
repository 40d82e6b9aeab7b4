"""A model as JSON values, as certificates hold it and checkpoints hash it. See docs/reference/certificates.md."""

from __future__ import annotations

import hashlib
import json
import re
from typing import Any

from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Model
from problems.rewriting.restating import written_out

# Latin and Greek letters only, so that no name can be invisible or pass for a number, a constant or a power.
PLAIN_NAME = re.compile(r"(?!(?:pi|e|inf|oo|nan|\u03c0)$)[A-Za-z_\u03b1-\u03c9][A-Za-z0-9_]{0,200}")


def _in_order_of_use(graph: Graph, roots: list[int]) -> dict[int, int]:
    """Number the nodes depth first, so that the numbers do not depend on how the graph was built."""
    numbers: dict[int, int] = {}
    stack = roots[::-1]
    while stack:
        waiting = [arg for arg in graph.nodes[stack[-1]].args if arg not in numbers]
        if waiting:
            stack.extend(waiting[::-1])
        else:
            numbers.setdefault(stack.pop(), len(numbers))
    return numbers


def _encode(model: Model) -> dict[str, Any]:
    """Of a table, only a digest is kept."""
    bounds = [end for v in model.variables for end in (v.lower, v.upper) if end is not None]
    number: dict[Any, int] = _in_order_of_use(model.graph, [*model.roots, *bounds])
    nodes = []
    for index in number:
        op, args, value = model.graph.nodes[index]
        if op == "const":
            nodes.append([op, f"{value.numerator:x}/{value.denominator:x}"])
        elif op == TOTAL:
            nodes.append([op, *(number[arg] for arg in args), value.digest])
        else:
            nodes.append([op, *(number[arg] for arg in args), *([value] if op in ("var", "powi") else [])])
    names = [variable.name for variable in model.variables]
    plain = all(map(PLAIN_NAME.fullmatch, names)) and len(set(names)) == len(names)
    return {
        "names": names if plain else [f"x{i + 1}" for i in range(len(names))],
        "nodes": nodes,
        "bounds": [[number.get(variable.lower), number.get(variable.upper)] for variable in model.variables],
        "objective": number[model.objective],
        "constraints": [[number[constraint.node], constraint.relation] for constraint in model.constraints],
        **({"integers": model.integers} if model.integers else {}),
    }


def encode_with_integers(model: Model) -> dict[str, Any]:
    return _encode(written_out(model, "a certificate"))


def fingerprint(model: Model) -> str:
    """Equal for models with the same operations, constants, bounds and integer variables, whatever their names."""
    encoded = {key: value for key, value in _encode(model).items() if key != "names"}
    return hashlib.sha256(json.dumps(encoded, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
