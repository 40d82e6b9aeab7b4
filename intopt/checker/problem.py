"""A certificate's problem, and the further expressions that its proofs use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

from .calculus.algebra import restates
from .calculus.arithmetics import ZERO, Range, is_within, meet
from .calculus.expressions import MAX_NODES, OPERATIONS, Graph
from .calculus.limits import MAX_ENTRIES
from .reading import CertificateError, as_list, as_object, as_rational, as_whole, quoted, require

# The operations with a whole parameter, and its range.
ORDERS = {
    "powi": (-1_000_000, 1_000_000, "an exponent"),
    "polygamma": (1, 100, "an order"),
    "besselj": (2, 100, "an order"),
}

# In the theorem, a name must not be invisible, nor pass for a number, a constant or a power.
_NAME = re.compile(r"[A-Za-z_\u03b1-\u03c9][A-Za-z0-9_]{0,200}")
_RESERVED = ("pi", "\u03c0", "e", "inf", "oo", "nan")


class Variable(NamedTuple):
    name: str
    lower: int | None  # a constant node, or None for an infinite end
    upper: int | None
    is_integer: bool = False


class Constraint(NamedTuple):
    node: int
    relation: str  # to 0: "<=", "<" or "="

    @property
    def allowed(self) -> Range:
        """The closure of the values that meet it."""
        return ZERO if self.relation == "=" else (-inf, 0.0)

    def holds_on(self, values: Range) -> bool:
        return bool(values[1] < 0) if self.relation == "<" else is_within(values, self.allowed)

    def fails_on(self, values: Range) -> bool:
        return bool(values[0] >= 0) if self.relation == "<" else meet(values, self.allowed) is None


class Problem(NamedTuple):
    graph: Graph
    variables: list[Variable]
    objective: int
    constraints: list[Constraint]

    @property
    def functions(self) -> list[int]:
        """The objective, and then each constraint, so that these count from 1."""
        return [self.objective, *(constraint.node for constraint in self.constraints)]

    def as_system(self) -> Problem:
        return self._replace(objective=self.graph.zero)

    @property
    def equalities(self) -> list[int]:
        return [node for node, relation in self.constraints if relation == "="]

    @property
    def bounds(self) -> list[int]:
        return [end for each in self.variables for end in (each.lower, each.upper) if end is not None]


class Nodes:
    """A list of nodes of the file, as expressions of a graph.

    The lists that serve a proof name the problem's unknown constants by their positions in its own list. They may also
    hold `meet`, which has the value of both its arguments. A node's *meaning* is the same expression without those.
    """

    def __init__(self, graph: Graph, dimension: int, entries: Any, serves_proof: bool = True) -> None:
        self._graph = graph
        self._dimension = dimension
        self._serves_proof = serves_proof
        self._read: list[int] = []
        self._meanings: dict[int, int] = {}
        for entry in as_list(entries, "the nodes"):
            self._read.append(self._expression(*as_list(entry, "a node") or [None]))

    def as_written(self, position: Any, constant: bool = False, may_be_infinite: bool = False) -> int:
        node = self._read[as_whole(position, 0, len(self._read) - 1, "a reference to a node")]
        require(not constant or not self._graph.varies[node], "a bound depends on a variable")
        require(may_be_infinite or self._graph.nodes[node].op != "unbounded", "'unbounded' is used as a number")
        return node

    def at(self, position: Any, constant: bool = False, may_be_infinite: bool = False) -> int:
        node = self.as_written(position, constant, may_be_infinite)
        return self._meanings.get(node, node)

    def _expression(self, op: Any, *fields: Any) -> int:
        graph = self._graph
        if op == "meet" and self._serves_proof and len(fields) == 2:
            first, second = map(self.at, fields)
            require(restates(graph, second, first), "the two forms in a meet are not proved equal")
            node = graph.make(op, *map(self.as_written, fields))
            self._meanings[node] = first
            return node
        if type(op) is not str or not (op in OPERATIONS or op in ("var", "const")):
            raise CertificateError(f"unknown operation {quoted(op)}")
        count = len(OPERATIONS[op].partials) if op in OPERATIONS else 0
        has_parameter = op in ("var", "const", *ORDERS) or (op == "between" and self._serves_proof)
        require(len(fields) == count + has_parameter, f"the operation {op} has the wrong number of arguments")
        if op == "const":
            return graph.constant(as_rational(fields[0]))
        if op == "between":  # each one of the problem's is an unknown of its own
            serial = as_whole(fields[2], 0, MAX_NODES, "an unknown") if has_parameter else len(self._read)
            return graph.make(op, *(self.at(end, True, True) for end in fields[:2]), parameter=serial)
        limits = (0, self._dimension - 1, "a variable") if op == "var" else ORDERS.get(op)
        parameter = limits and as_whole(fields[-1], *limits)
        node = graph.make(op, *map(self.as_written, fields[:count]), parameter=parameter)
        self._meanings[node] = graph.make(op, *map(self.at, fields[:count]), parameter=parameter)
        return node


def as_problem(data: Any, deadline: float = inf) -> Problem:
    names = as_list(as_object(data, "the problem").get("names"), "the names")
    plain = all(type(name) is str and _NAME.fullmatch(name) and name not in _RESERVED for name in names)
    require(names and plain, "a name is not a plain name")
    require(len(set(names)) == len(names), "two variables have the same name")
    graph = Graph(deadline)
    nodes = Nodes(graph, len(names), data.get("nodes"), serves_proof=False)
    integers = {as_whole(i, 0, len(names) - 1, "a variable") for i in as_list(data.get("integers", []), "the integers")}
    variables = []
    for i, entry in enumerate(as_list(data.get("bounds"), "the bounds", len(names))):
        lower, upper = (None if end is None else nodes.at(end, constant=True) for end in as_list(entry, "a range", 2))
        variables.append(Variable(names[i], lower, upper, i in integers))
    constraints = []
    for entry in as_list(data.get("constraints"), "the constraints"):
        position, relation = as_list(entry, "a constraint", 2)
        require(relation in ("<=", "<", "="), f"unknown relation {quoted(relation)}")
        constraints.append(Constraint(nodes.at(position), relation))
    require(len(names) * (len(constraints) + 1) <= MAX_ENTRIES, "the problem has too many variables and constraints")
    return Problem(graph, variables, nodes.at(data.get("objective")), constraints)


def _outline(problem: Problem) -> Iterator[tuple[str, Any]]:
    """All that makes a problem, piece by piece, with its nodes numbered as a walk from the roots meets them."""
    places: dict[int, int] = {}

    def walked(root: int | None) -> Any:
        """The root's number, and the nodes under it that no earlier piece has."""
        if root is None:
            return None
        met = [] if root in places else [root]
        nodes: list[Any] = [places.setdefault(root, len(places))]
        for node in met:  # which grows meanwhile
            op, args, parameter = problem.graph.nodes[node]
            met += (arg for arg in dict.fromkeys(args) if arg not in places)
            numbers = [places.setdefault(arg, len(places)) for arg in args]
            nodes.append((op, numbers, None if op == "between" else parameter))
        return nodes

    yield "the objective", walked(problem.objective)
    yield "the number of constraints", len(problem.constraints)
    for j, (node, relation) in enumerate(problem.constraints, 1):
        yield f"constraint {j}", (walked(node), relation)
    for name, lower, upper, is_integer in problem.variables:
        yield f"the lower bound of {name}", walked(lower)
        yield f"the upper bound of {name}", walked(upper)
        yield f"the integrality of {name}", is_integer


def require_same(data: dict[str, Any], problem: Problem, as_system: bool = False) -> None:
    """`data` must be this problem, but for names. What the format cannot state is another problem."""
    complaint = "it is about a different problem"
    names = [variable.name for variable in problem.variables]
    bounds = data.get("bounds")
    if type(bounds) is list and len(bounds) != len(names):
        raise CertificateError(f"{complaint}: the number of variables is {len(names):,}, not {len(bounds):,}")
    try:
        pair = problem, as_problem({**data, "names": names})
    except CertificateError as error:
        raise CertificateError(f"{complaint}: no certificate can state the given one, as {error}") from None
    first, second = (_outline(each.as_system() if as_system else each) for each in pair)
    for (piece, stated), (_, given) in zip(first, second, strict=True):
        require(stated == given, f"{complaint}: {piece} differs")
