"""First boxes, restatements, parts, lemmas and definedness."""

from math import inf

from tests.intopt.checker.helpers import VALUE, Node, accepting, proof, refusing

FIRST = ["constraint", 1]
UNEQUAL = "not proved equal"
TOO_SMALL = "does not hold the bounds"
NO_NUMBER = "cannot be proved to be a real number"
AT_LEAST_ONE = ["1 - x <= 0"]


def tight(*formulas):
    return {"tight": list(map(Node, formulas))}


def box(*sides):
    return {"box": sides}


def defined(objective, *lemmas, steps=(VALUE,)):
    """On [-4, 4] with x >= 1. A lemma is a formula, its bound, and a step."""
    lines = [line for u, bound, *step in lemmas for line in ({"node": Node(u), "bound": bound}, *step)]
    return proof(
        objective, [(-4, 4)], -inf, {"lemmas": len(lemmas)}, VALUE, *lines, {}, *steps, given=AT_LEAST_ONE, total=True
    )


def in_parts(lower, goals, **header):
    return proof(
        "x + y", [(0, 1), (1, 2)], lower, box([0.0, 1.0]), VALUE, box([1.0, 2.0]), VALUE, parts=goals, **header
    )


EMPTIED = ["contract", 1, None]
TRUE = {
    "a wider first box": proof("x", [(0, "pi")], -1, box([-1.0, 4.0]), VALUE),
    "an integer's first box": proof("x", [(0.5, 2.5)], 1, box([1.0, 2.0]), VALUE, integers=[0]),
    "no integer at all": proof("x", [(0.25, 0.75)], inf, box([1.0, 0.0]), VALUE, integers=[0]),
    "a tighter form": proof("x**2 - 2*x", [(0, 3)], -1, tight("(x - 1)**2 - 1"), VALUE),
    "a tighter constraint": proof("x", [(0, 3)], inf, tight("x", "1"), FIRST, given=["x - x + 1 <= 0"]),
    "a meet": proof("exp(x - x) - 1", [(0, 3)], 0, tight("exp(meet(x - x, 0)) - 1"), VALUE),
    "a meet of constants": proof("x*pi", [(0, 3)], 0, tight("x*meet(pi, 2*pi - pi)"), VALUE),
    "a divisor that is needed": proof("x/(2*x*y)", [(0, 1), (1, 2)], 0.25, tight("1/y/2"), VALUE),
    "an unknown less itself": proof("between(0, 1) - between(0, 1) + x", [(0, 1)], 0, tight("x"), VALUE),
    "an unknown by its position": proof("between(0, 1)*x", [(0, 1)], 0, tight("x*between(0, 1, k=2)"), VALUE),
    "parts": in_parts(1, [0.0, 1.0]),
    "a maximum": proof("x", [(0, 1)], -inf, VALUE, sense="maximum", upper=1.0, parts=[-1.0]),
    "an empty part": proof(
        "x + log(y)", [(0, 1), (-1, 0)], inf, box([0.0, 1.0]), VALUE, box([-1.0, 0.0]), VALUE, parts=[-inf, inf]
    ),
    "defined where feasible": defined("log(x)", steps=[["split", 0, 0.5], FIRST, VALUE]),
    "a lemma": defined("log(x)", ("x", 0.5, EMPTIED)),
    "a lemma from above": defined("log(2 - (2 - x))", ("-(2 - x)", -1.5, EMPTIED)),
}
FALSE = {
    "a first box without the lower end": (proof("x", [(0, 1)], 0.5, box([0.5, 1.0]), VALUE), TOO_SMALL),
    "a first box without pi": (
        proof("-x", [(0, "pi")], -3.141592653589793, box([0.0, 3.141592653589793]), VALUE),
        TOO_SMALL,
    ),
    "a first box that is empty": (proof("x", [(0, 1)], inf, box([1.0, 0.0]), VALUE), TOO_SMALL),
    "a first box for one value of a bound": (proof("x", [("between(0, 1)", 2)], 1, box([1.0, 2.0]), VALUE), TOO_SMALL),
    "a first box at infinity": (proof("x", [(1, 0)], 0, box([inf, inf]), VALUE), "lies at infinity"),
    "a first box at minus infinity": (proof("x", [(1, 0)], 0, box([-inf, -inf]), VALUE), "lies at infinity"),
    "a face between integers": (
        proof("x", [(1, 2)], inf, box([0.5, 2.0]), ["face", [[0, 0]]], EMPTIED, integers=[0]),
        "no whole ends",
    ),
    "a bound without a value": (proof("x", [("log(0)", 1)], 0, box([0.0, 1.0]), VALUE), NO_NUMBER),
    "a bound that may have no value": (proof("x", [("sqrt(between(-1, 1))", 1)], 0, box([0.0, 1.0]), VALUE), NO_NUMBER),
    "another function": (proof("x", [(0, 1)], 1, tight("x + 1"), VALUE), UNEQUAL),
    "another constraint": (proof("x", [(0, 1)], inf, tight("x", "1"), FIRST, given=["-x <= 0"]), UNEQUAL),
    "a smaller domain": (proof("x", [(-2, -1)], inf, tight("x + 0*log(x)"), VALUE), UNEQUAL),
    "a new divisor": (proof("x", [(0, 0)], inf, tight("x*x/x"), VALUE), UNEQUAL),
    "a new negative power": (proof("x", [(0, 0)], inf, tight("x**2*x**-1"), VALUE), UNEQUAL),
    "a division by 0": (proof("x", [(0, 1)], inf, tight("x + (1/0 - 1/0)"), VALUE), UNEQUAL),
    "a divisor to the power 0": (proof("1/x**0", [(0, 0)], inf, tight("x/x"), VALUE), UNEQUAL),
    "the domain of a branch": (
        proof("where(x, log(x), 0)", [(-1, 0)], inf, tight("where(x, log(x), 0) + 0*log(x)"), VALUE),
        UNEQUAL,
    ),
    "the divisor of a branch": (
        proof("where(x, 1/x, 0)", [(0, 0)], inf, tight("where(x, 1/x, 0)*x/x"), VALUE),
        UNEQUAL,
    ),
    "another unknown": (proof("between(0, 1)*x", [(0, 1)], 0, tight("x*between(0, 1, k=3)"), VALUE), UNEQUAL),
    "a narrower unknown": (proof("between(0, 1)*x", [(1, 1)], 1, tight("x*between(1, 1, k=2)"), VALUE), UNEQUAL),
    "a meet of two functions": (proof("x", [(0, 1)], 1, tight("meet(x, x + 1)"), VALUE), UNEQUAL),
    "a meet with a smaller domain": (proof("x", [(0, 0)], inf, tight("meet(x, x*x/x)"), VALUE), UNEQUAL),
    "a meet in the problem": (proof("meet(x, x)", [(0, 1)], 0, VALUE), "unknown operation"),
    "parts that do not add up": (in_parts(1.5, [0.0, 1.0]), "do not add up"),
    "parts that add up only when rounded": (in_parts(1, [-1e-30, 1.0]), "do not add up"),
    "a part that fails": in_parts(1.5, [0.0, 1.5]),
    "a maximum": proof("x", [(0, 1)], -inf, VALUE, sense="maximum", upper=0.5, parts=[-0.5]),
    "undefined where feasible": defined("log(x - 1)", steps=[["split", 0, 0.5], FIRST, VALUE]),
    "defined by narrowing": (defined("log(x - 2)", steps=[["contract", 1, [[0, 2.0, 4.0]]], VALUE]), "unknown step"),
    "defined by a mean value": defined("log(x - 2)", steps=[["mean", [3.0], []]]),
    "defined by a face": defined("-log(x - 2)", steps=[["face", [[0, 1]]], VALUE]),
    "a lemma that fails": defined("log(x - 2)", ("x", 3.0, EMPTIED)),
    "a lemma that is too weak": defined("log(x - 2)", ("x", 0.5, EMPTIED)),
    "a lemma without a bound": defined("log(x)", ("x", -inf, VALUE)),
    "a lemma on what is undefined": defined("sqrt(x - 2)", ("sqrt(x - 2)", 0.0, VALUE)),
    "a lemma on another operation": defined("log(-x)", ("exp(x)", 2.0, EMPTIED)),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
