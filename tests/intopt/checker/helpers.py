"""Certificates as lists of JSON values, to forge or to write by hand."""

import ast
import gzip
import json
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

from intopt.checker import CertificateError, check

SAMPLE = Path(__file__).with_name("version-1.cert")  # Gomez #3
RELEASED = Path(__file__).with_name("released")  # written by release 0.1.0, with the theorems that it printed


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def rounds_in(path):
    """Those of all `envelopes` steps."""
    return [each for line in lines_of(path) if isinstance(line, list) and line[0] == "envelopes" for each in line[1]]


def kinds_of_rows(rounds):
    return {row[0] for *_, combinations in rounds for rows in combinations for row in rows}


def written(folder, lines):
    (folder / "forged").write_bytes(gzip.compress("\n".join(map(json.dumps, lines)).encode()))
    return folder / "forged"


def by_hand(nodes, bounds, steps, lower, constraints=(), **fields):
    """A version 1 proof of a lower bound for the last node, in one part. The bounds are integers."""
    ends = [["const", f"{end:x}/1"] for pair in bounds for end in pair]
    problem = {
        "names": list("xyz"[: len(bounds)]),
        "nodes": [*nodes, *ends],
        "bounds": [[len(nodes) + 2 * i, len(nodes) + 2 * i + 1] for i in range(len(bounds))],
        "objective": len(nodes) - 1,
        "constraints": list(constraints),
    }
    header = {"format": "intopt-certificate", "version": 1, "problem": problem, "sense": "minimum", "total": False}
    header |= {"lower": lower, "upper": "inf", "precision": 53, "parts": [lower], "pieces": len(steps)}
    return [header | fields, *steps]


NAMES = "xyzuv"
VALUE = ["value"]
FAILS = "does not hold"
_SYMBOLS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}


class Node(str):
    """A formula that stands for its position among the further nodes of its statement or point."""


def position_of(formula, nodes):
    """Append a formula's nodes. `**` is powi, a call is the operation of that name, and `inf` is `unbounded`."""

    def entry_of(tree):
        match tree:
            case ast.Name(name) if name in NAMES:
                return ["var", NAMES.index(name)]
            case ast.Name(name):
                return ["unbounded" if name == "inf" else name]
            case ast.Constant(value):
                return ["const", "{:x}/{:x}".format(*Fraction(str(value)).as_integer_ratio())]
            case ast.UnaryOp(_, operand):
                return ["neg", add(operand)]
            case ast.BinOp(base, ast.Pow(), exponent):
                return ["powi", add(base), ast.literal_eval(exponent)]
            case ast.BinOp(left, symbol, right):
                return [_SYMBOLS[type(symbol)], add(left), add(right)]
            case ast.Call(ast.Name(op), arguments, parameters):
                return [op, *map(add, arguments), *(each.value.value for each in parameters)]

    def add(tree):
        entry = entry_of(tree)
        if entry not in nodes:
            nodes.append(entry)
        return nodes.index(entry)

    return add(ast.parse(formula, mode="eval").body)


def _resolved(value, nodes):
    if isinstance(value, Node):
        return position_of(value, nodes)
    if isinstance(value, dict):
        return {key: _resolved(each, nodes) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_resolved(each, nodes) for each in value]
    return str(value) if value in (inf, -inf) else value


def with_nodes(**fields):
    """A statement or a point, with the list of nodes that its formulas need."""
    nodes = []
    return {"nodes": nodes} | _resolved(fields, nodes)


def problem_of(objective, box, constraints=(), integers=()):
    """A constraint is a formula followed by `<= 0`, `< 0` or `= 0`. An end of the box is a number or a formula."""
    nodes = []
    return {
        "names": list(NAMES[: len(box)]),
        "nodes": nodes,
        "objective": position_of(objective, nodes),
        "bounds": [[None if end in (inf, -inf) else position_of(str(end), nodes) for end in side] for side in box],
        "constraints": [
            [position_of(formula, nodes), relation] for formula, relation, _ in (c.rsplit(" ", 2) for c in constraints)
        ],
        "integers": list(integers),
    }


def _file(header, box, lines):
    """A statement's box is that of the problem, unless it has its own."""
    header = {"format": "intopt-certificate", "version": 2, "precision": 53} | header
    result = [_resolved(header, []) | {"pieces": sum(isinstance(line, list) for line in lines)}]
    for line in lines:
        if isinstance(line, dict):
            statement = with_nodes(**line if "box" in line else {"box": [list(map(float, x)) for x in box], **line})
        result.append(statement if isinstance(line, dict) else _resolved(line, statement["nodes"]))
    return result


def proof(objective, box, lower, /, *lines, given=(), integers=(), **header):
    """A version 2 proof of a lower bound, subject to what is `given`. The first statement may be left out."""
    lower = lower if isinstance(lower, str) else float(lower)
    claim = {"sense": "minimum", "total": False, "lower": lower, "upper": inf, "parts": [lower]}
    lines = lines if isinstance(lines[0], dict) else ({}, *lines)
    return _file({"problem": problem_of(objective, box, given, integers)} | claim | header, box, lines)


def witness(objective, box, upper, at, given=(), integers=(), **point):
    """A proof of an upper bound alone, for a problem in one part."""
    claim = {"upper": float(upper), "witness": with_nodes(at=at, **point), "witness_precision": 53}
    return proof(
        objective, box, -inf, {"box": [[-inf, inf]] * len(box)}, VALUE, given=given, integers=integers, **claim
    )


def roots(given, box, clusters, *steps):
    header = {"problem": problem_of("0", box, given), "sense": "roots", "clusters": len(clusters)}
    return _file(header, box, [*clusters, {}, *steps])


def accepting(cases):
    """A test that each of these files is valid."""

    @pytest.mark.parametrize("name", cases)
    def test(tmp_path, name):
        assert check(written(tmp_path, cases[name])).pieces == cases[name][0]["pieces"]

    return test


def refusing(cases):
    """A test that each of these files is refused: with the complaint beside it, or else for a step that fails."""

    @pytest.mark.parametrize("name", cases)
    def test(tmp_path, name):
        lines, complaint = cases[name] if isinstance(cases[name], tuple) else (cases[name], FAILS)
        with pytest.raises(CertificateError, match=complaint):
            check(written(tmp_path, lines))

    return test
