"""Numbers and problems as JSON values, and back with every field checked. docs/certificates.md is the specification."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from intopt.interval.ends import Real
from intopt.interval.libmp import finf, fninf, from_man_exp
from problems import ProblemError, limits
from problems.errors import brief
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable
from problems.expression.operations import OPERATIONS
from problems.formats.encoding import PLAIN_NAME

FORMAT, VERSION = "intopt-certificate", 1
MAX_PRECISION = 410_000  # what confirming a witness at the largest working precision can take
MAX_SLOPES = 4_000_000  # functions times variables
MAX_DEPTH = 20_000
MAX_STACK_SIDES = 20_000_000
MAX_LINE_BYTES = 32 * 2**20

_INFINITE = {"inf": finf, "-inf": fninf}
_NUMBER = re.compile(r"(-?[0-9a-f]{1,130000})p(-?[0-9]{1,24})")
_RATIONAL = re.compile(r"(-?[0-9a-f]{1,8000})/([1-9a-f][0-9a-f]{0,8000})")


class CertificateError(ValueError):
    """A certificate that is damaged, is not understood, or does not prove its claim."""


def expect(condition: Any, complaint: str) -> None:
    if not condition:
        raise CertificateError(complaint)


def whole(value: Any, low: int, high: int, what: str) -> int:
    if type(value) is not int or not low <= value <= high:
        raise CertificateError(f"{what} must be a whole number from {low} to {high}, not {brief(value)}")
    return value


def listed(value: Any, what: str, length: int | None = None) -> list[Any]:
    if type(value) is not list or length not in (None, len(value)):
        raise CertificateError(f"{what} must be a list{f' of {length}' if length else ''}, not {brief(value)}")
    return value


def max_depth(dimension: int) -> int:
    """How many halves may wait while a piece is checked."""
    return min(MAX_DEPTH, MAX_STACK_SIDES // (dimension + 1))


def encode_number(x: Real) -> str:
    """A hexadecimal integer times a power of two."""
    if x in (finf, fninf):
        return "inf" if x == finf else "-inf"
    return f"{'-' if x[0] else ''}{int(x[1]):x}p{x[2]}"


def decode_number(text: Any, precision: int, infinite: bool = False) -> Real:
    if infinite and text in ("inf", "-inf"):
        return _INFINITE[text]
    match = _NUMBER.fullmatch(text) if type(text) is str else None
    if match is None:
        raise CertificateError(f"{brief(text)} is not a finite number such as '-1fp-3'")
    number = from_man_exp(int(match[1], 16), int(match[2]))
    expect(number[3] <= precision, f"a number has more bits than the precision, {precision}")
    return number


class _Decoder:
    def __init__(self, dimension: int) -> None:
        self.graph, self.dimension = Graph(), dimension
        self.nodes: list[int] = []

    def node(self, number: Any, constant: bool = False, unbounded: bool = False) -> int:
        index = self.nodes[whole(number, 0, len(self.nodes) - 1, "a reference to a node")]
        expect(not (constant and self.graph.varying[index]), "a bound depends on a variable")
        expect(unbounded or self.graph.nodes[index].op != "unbounded", "'unbounded' is used as a number")
        return index

    def add(self, op: Any = None, *fields: Any) -> None:
        graph = self.graph
        expect(type(op) is str and op in (*OPERATIONS, "var", "const"), f"unknown operation {brief(op)}")
        count = 1 if op in ("var", "const") else OPERATIONS[op].arity + (op == "powi")
        expect(len(fields) == count, f"the operation {op} has the wrong number of arguments")
        if op == "var":
            index = graph.variable(whole(fields[0], 0, self.dimension - 1, "a variable"))
        elif op == "const":
            match = _RATIONAL.fullmatch(fields[0]) if type(fields[0]) is str else None
            if match is None:
                raise CertificateError(f"{brief(fields[0])} is not a rational constant such as '-1f/a'")
            index = graph.constant(Fraction(int(match[1], 16), int(match[2], 16)))
        elif op == "powi":
            limit = limits.MAX_INTEGER_POWER
            index = graph.powi(self.node(fields[0]), whole(fields[1], -limit, limit, "an exponent"))
        elif op == "between":
            index = graph.between(*(self.node(field, True, True) for field in fields))
        else:
            index = graph.apply(op, *map(self.node, fields))
        self.nodes.append(index)


def decode_model(data: Any) -> Model:
    expect(type(data) is dict, "the problem is missing")
    names = listed(data.get("names"), "the names")
    expect(
        names and all(type(name) is str and PLAIN_NAME.fullmatch(name) for name in names), "a name is not a plain name"
    )
    expect(len(set(names)) == len(names), "two variables have the same name")
    decoder, variables, constraints = _Decoder(len(names)), [], []
    try:
        for entry in listed(data.get("nodes"), "the nodes"):
            decoder.add(*listed(entry, "a node"))
    except ProblemError as error:
        raise CertificateError(str(error)) from None
    for name, pair in zip(names, listed(data.get("bounds"), "the bounds", len(names)), strict=True):
        lower, upper = (None if end is None else decoder.node(end, True) for end in listed(pair, "a range", 2))
        variables.append(Variable(name, lower, upper))
    for entry in listed(data.get("constraints"), "the constraints"):
        node, relation = listed(entry, "a constraint", 2)
        expect(relation in ("<=", "<"), f"unknown relation {brief(relation)}")
        constraints.append(Constraint(decoder.node(node), relation))
    expect(len(names) * (len(constraints) + 1) <= MAX_SLOPES, "the problem has too many variables and constraints")
    return Model(decoder.graph, decoder.node(data.get("objective")), tuple(variables), tuple(constraints))
