"""Dynamic programming. On [-1, 1], x + x*y + y*z is least, -3, at (-1, 1, -1)."""

from math import inf

import pytest

from intopt.checker import CertificateError, check
from tests.intopt.checker.helpers import VALUE, Node, accepting, proof, refusing, written

PATH = "x + x*y + y*z"
CUBE = [(-1, 1)] * 3
NO_TREE = "not linked in a tree"
NO_MARK = "a cell has no mark"
UNBOUNDED = "empty or unbounded"
ORDER = "a chain takes rounds"


def chain(*factors):
    return ["chain", [[Node(formula), scope, linked] for formula, scope, linked in factors]]


def a_round(*marks, tilts=None):
    return ["round", list(marks), tilts or [[]] * len(marks)]


LINKS = chain(("x + x*y", [0, 1], 2), ("y*z", [1, 2], 2))
DROP_ALL = a_round("NNNN", "NNNN")
# Tilts make both of these factors level, and leave nothing over.
APART = chain(("x", [0], 1), ("-x", [0], 1))
LEVEL = a_round("LL", "LL", tilts=[[[-1.0, -1.0]], [[1.0, 1.0]]])
WIDE = "x*y*z*u*v"

TRUE = {
    "a round that keeps nothing": proof(PATH, CUBE, -3.01, LINKS, DROP_ALL),
    "two rounds": proof("x", [(0, 4)], -0.01, chain(("x", [0], 1)), a_round("nN"), a_round("NN")),
    "a hull": proof(
        PATH,
        CUBE,
        -2.5,
        LINKS,
        a_round("NnNN", "NNnN"),
        ["hull"],
        ["face", [[2, 0]]],
        ["split", 0, -0.5],
        ["constraint", 1],
        VALUE,
        given=["-0.4 - x <= 0"],
    ),
    "a variable outside the scope": proof("x*y", [(1, 2), (1, 2)], 0.99, chain(("x*y", [0], 1)), a_round("NN")),
    "a factor without a value": proof("log(x)", [(-2, 0)], inf, chain(("log(x)", [0], 1)), a_round("NL")),
    "tilts": proof("x - x", [(-1, 1)], -0.01, APART, LEVEL),
}
FALSE = {
    "a round that keeps nothing": proof(PATH, CUBE, -2.99, LINKS, DROP_ALL),
    "the best cell of the root": proof(PATH, CUBE, -2.5, LINKS, a_round("nNnn", "nnnn"), ["hull"], VALUE),
    "the best cell of a leaf": proof(PATH, CUBE, -2.5, LINKS, a_round("nnnn", "nnNn"), a_round("N" * 16, "N" * 12)),
    "the best piece of the root": proof("-x", [(0, 2)], -1.5, chain(("-x", [0], 1)), a_round("nN"), ["hull"], VALUE),
    "the hull holds every piece": proof("-x", [(0, 2)], -1.5, chain(("-x", [0], 1)), a_round("nn"), ["hull"], VALUE),
    "a scope does not narrow the next factor": proof(
        "x*y + y*z", [(0, 0), (-1, 1), (1, 1)], -0.5, chain(("y*z", [0], 1), ("x*y", [0, 1], 1)), a_round("NN", "NNNN")
    ),
    "tilts": proof("x - x", [(-1, 1)], 0.01, APART, LEVEL),
    "tilts that do not cancel": proof("x", [(0, 2)], 0.4, chain(("x", [0], 1)), a_round("LL", tilts=[[[-1.0, -1.0]]])),
    "a tilt of a free variable": proof(
        "x*y", [(1, 1), (0, 2)], 0.4, chain(("x*y", [0, 1], 1)), a_round("LLLL", tilts=[[[0.0, 0.0], [-1.0, -1.0]]])
    ),
    "factors of another sum": proof("x", [(0, 1)], 0.5, chain(("x + 1", [0], 1)), a_round("NN")),
    "factors with a smaller domain": proof(
        "x", [(-2, -1)], 0, chain(("x + log(x)", [0], 1), ("-log(x)", [0], 1)), a_round("NN", "NN")
    ),
    "a factor apart": (
        proof("x*y - 9*y", [(0, 1), (0, 1)], -1, chain(("x*y", [0], 1), ("-9*y", [1], 1)), a_round("NN", "NN")),
        NO_TREE,
    ),
    "a factor on a free variable": (
        proof("x*y - 9*y", [(0, 1), (0, 1)], -1, chain(("x*y", [0, 1], 1), ("-9*y", [1], 1)), a_round("NNNN", "NN")),
        NO_TREE,
    ),
    "a cycle": (proof(PATH, CUBE, -3, chain(("x + x*y", [0, 1], 2), ("y*z", [1, 0], 2)), DROP_ALL), NO_TREE),
    "a variable twice": (proof("x", [(0, 1)], 0, chain(("x", [0, 0], 1)), a_round("NNNN")), NO_TREE),
    "five variables": (proof(WIDE, [(0, 1)] * 5, -1, chain((WIDE, [0, 1, 2, 3, 4], 1)), a_round("N" * 32)), NO_TREE),
    "no factor": (proof("0", [(0, 1)], 1, chain(), a_round()), UNBOUNDED),
    "no lower end": (proof("x", [(-inf, 0)], 0, chain(("x", [0], 1)), a_round("NN")), UNBOUNDED),
    "no upper end": (proof("-x", [(0, inf)], 0, chain(("-x", [0], 1)), a_round("NN")), UNBOUNDED),
    "too few marks": (proof("-x", [(0, 2)], -1, chain(("-x", [0], 1)), a_round("N")), NO_MARK),
    "an unknown mark": (proof("x", [(0, 2)], -1, chain(("x", [0], 1)), a_round("N?")), NO_MARK),
    "marks in a list": (proof("x", [(0, 2)], -1, chain(("x", [0], 1)), a_round(["N", "N"])), NO_MARK),
    "a round without a chain": (proof("x", [(0, 2)], 1, a_round("NN")), ORDER),
    "a chain without a hull": (proof("x", [(0, 2)], 0, chain(("x", [0], 1)), VALUE), ORDER),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)


def test_too_many_cells(tmp_path, monkeypatch):
    monkeypatch.setattr("intopt.checker.steps.chains.MAX_CELLS", 7)
    with pytest.raises(CertificateError, match="too many cells"):
        check(written(tmp_path, TRUE["a round that keeps nothing"]))
