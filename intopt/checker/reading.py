"""Reading a certificate: its lines in bounded memory, their fields, and its problem. Nothing is taken on trust."""

from __future__ import annotations

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from .expressions import OPERATIONS, Graph
from .intervals import Number
from .libmp import finf, fninf, from_man_exp

MAX_LINE_BYTES = 32 * 2**20
MAX_LINE_CONTAINERS = 3_000_000
MAX_EXPONENT = 1_000_000
MAX_SLOPES = 4_000_000  # functions times variables

_NUMBER = re.compile(r"(?P<mantissa>-?[0-9a-f]{1,130000})p(?P<exponent>-?[0-9]{1,24})")
_RATIONAL = re.compile(r"(?P<numerator>-?[0-9a-f]{1,8000})/(?P<denominator>[1-9a-f][0-9a-f]{0,8000})")
# In the theorem, a name must not be invisible, nor pass for a number, a constant or a power.
_NAME = re.compile(r"[A-Za-z_\u03b1-\u03c9][A-Za-z0-9_]{0,200}")
_RESERVED = ("pi", "\u03c0", "e", "inf", "oo", "nan")


class CertificateError(ValueError):
    """A certificate that is damaged, is not understood, or does not prove its claim."""


class UnreadableCertificate(CertificateError):
    """A file that cannot be opened."""


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise CertificateError(complaint)


def quoted(value: Any) -> str:
    text = repr(value)
    return f"{text[:57]}..." if len(text) > 60 else text


def as_whole(value: Any, least: int, greatest: int, what: str) -> int:
    if type(value) is int and least <= value <= greatest:
        return value
    raise CertificateError(f"{what} must be a whole number from {least} to {greatest}, not {quoted(value)}")


def as_list(value: Any, what: str, length: int | None = None) -> list[Any]:
    if type(value) is list and (length is None or len(value) == length):
        return value
    shape = f"a list of {length}" if length else "a list"
    raise CertificateError(f"{what} must be {shape}, not {quoted(value)}")


def _matched(value: Any, pattern: re.Pattern[str], what: str) -> re.Match[str]:
    if type(value) is str and (match := pattern.fullmatch(value)):
        return match
    raise CertificateError(f"{quoted(value)} is not {what}")


def as_number(value: Any, precision: int) -> Number:
    match = _matched(value, _NUMBER, "a finite number such as '-1fp-3'")
    number = from_man_exp(int(match["mantissa"], 16), int(match["exponent"]))
    require(number[3] <= precision, f"a number has more bits than the precision, {precision}")
    return number


def as_bound(value: Any, precision: int) -> Number:
    """A number that may be infinite."""
    if value in ("inf", "-inf"):
        return finf if value == "inf" else fninf
    return as_number(value, precision)


def _next_line(file: gzip.GzipFile) -> bytes:
    try:
        return file.readline(MAX_LINE_BYTES + 1)
    except EOFError:
        raise CertificateError("the file is truncated") from None
    except (OSError, zlib.error) as error:
        raise CertificateError(f"the file is damaged, or is no certificate ({error})") from None


def _value_of(line: bytes) -> Any:
    containers = line.count(b"[") + line.count(b"{")
    require(len(line) <= MAX_LINE_BYTES and containers <= MAX_LINE_CONTAINERS, "a line is too large")
    try:
        return json.loads(line.decode())
    except ValueError as error:
        raise CertificateError(f"the file is damaged: a line is not JSON ({error})") from None


@contextmanager
def lines_of(path: str | os.PathLike[str]) -> Iterator[Iterator[Any]]:
    """The file's JSON values, one at a time."""
    name = os.fspath(path)
    try:
        file = gzip.GzipFile(name)
    except (OSError, ValueError) as error:
        raise UnreadableCertificate(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    with file:
        yield map(_value_of, iter(lambda: _next_line(file), b""))


class Variable(NamedTuple):
    name: str
    lower: int | None  # a constant node, or None for an infinite end
    upper: int | None


class Constraint(NamedTuple):
    node: int
    relation: str  # to 0: "<=" or "<"


class Problem(NamedTuple):
    graph: Graph
    variables: list[Variable]
    objective: int
    constraints: list[Constraint]

    @property
    def functions(self) -> list[int]:
        """The objective, and then each constraint, so that these count from 1."""
        return [self.objective, *(constraint.node for constraint in self.constraints)]

    @property
    def bounds(self) -> list[int]:
        return [end for _, *ends in self.variables for end in ends if end is not None]


class _Nodes:
    """The file's list of nodes, as expressions of a graph."""

    def __init__(self, dimension: int) -> None:
        self.graph = Graph()
        self._dimension = dimension
        self._read: list[int] = []

    def at(self, position: Any, constant: bool = False, may_be_infinite: bool = False) -> int:
        node = self._read[as_whole(position, 0, len(self._read) - 1, "a reference to a node")]
        require(not constant or not self.graph.varies[node], "a bound depends on a variable")
        require(may_be_infinite or self.graph.nodes[node].op != "unbounded", "'unbounded' is used as a number")
        return node

    def append(self, entry: Any) -> None:
        op, *fields = as_list(entry, "a node") or [None]
        if type(op) is not str or not (op in OPERATIONS or op in ("var", "const")):
            raise CertificateError(f"unknown operation {quoted(op)}")
        arguments = len(OPERATIONS[op].partials) if op in OPERATIONS else 0
        parameters = op in ("var", "const", "powi")
        require(len(fields) == arguments + parameters, f"the operation {op} has the wrong number of arguments")
        self._read.append(self._expression(op, fields))

    def _expression(self, op: str, fields: list[Any]) -> int:
        graph = self.graph
        if op == "var":
            return graph.make(op, parameter=as_whole(fields[0], 0, self._dimension - 1, "a variable"))
        if op == "const":
            match = _matched(fields[0], _RATIONAL, "a rational constant such as '-1f/a'")
            return graph.constant(Fraction(int(match["numerator"], 16), int(match["denominator"], 16)))
        if op == "powi":
            base = self.at(fields[0])
            return graph.make(op, base, parameter=as_whole(fields[1], -MAX_EXPONENT, MAX_EXPONENT, "an exponent"))
        if op == "between":  # each one is an unknown of its own
            ends = (self.at(field, constant=True, may_be_infinite=True) for field in fields)
            return graph.make(op, *ends, parameter=len(self._read))
        return graph.make(op, *map(self.at, fields))


def as_problem(data: Any) -> Problem:
    require(type(data) is dict, "the problem is missing")
    names = as_list(data.get("names"), "the names")
    plain = all(type(name) is str and _NAME.fullmatch(name) and name not in _RESERVED for name in names)
    require(names and plain, "a name is not a plain name")
    require(len(set(names)) == len(names), "two variables have the same name")
    nodes = _Nodes(len(names))
    for entry in as_list(data.get("nodes"), "the nodes"):
        nodes.append(entry)
    variables = []
    for name, entry in zip(names, as_list(data.get("bounds"), "the bounds", len(names)), strict=True):
        ends = (None if end is None else nodes.at(end, constant=True) for end in as_list(entry, "a range", 2))
        variables.append(Variable(name, *ends))
    constraints = []
    for entry in as_list(data.get("constraints"), "the constraints"):
        position, relation = as_list(entry, "a constraint", 2)
        require(relation in ("<=", "<"), f"unknown relation {quoted(relation)}")
        constraints.append(Constraint(nodes.at(position), relation))
    require(len(names) * (len(constraints) + 1) <= MAX_SLOPES, "the problem has too many variables and constraints")
    return Problem(nodes.graph, variables, nodes.at(data.get("objective")), constraints)


def _outline(problem: Problem) -> list[Any]:
    """All that makes a problem, without its names, and with its nodes numbered as a walk from the roots meets them."""
    met = list(dict.fromkeys(problem.functions + problem.bounds))
    places: dict[Any, int] = {node: place for place, node in enumerate(met)}
    outline: list[Any] = [[places[node] for node in problem.functions]]
    outline.append([constraint.relation for constraint in problem.constraints])
    outline.append([(places.get(lower), places.get(upper)) for _, lower, upper in problem.variables])
    for node in met:  # which grows meanwhile
        op, args, parameter = problem.graph.nodes[node]
        for arg in args:
            if arg not in places:
                places[arg] = len(met)
                met.append(arg)
        outline.append((op, [places[arg] for arg in args], None if op == "between" else parameter))
    return outline


def describes(data: dict[str, Any], problem: Problem) -> bool:
    """Whether `data` is this problem, but for names. What the format cannot state is another problem."""
    names = [variable.name for variable in problem.variables]
    try:
        return not data.get("integers") and _outline(as_problem({**data, "names": names})) == _outline(problem)
    except CertificateError:
        return False
