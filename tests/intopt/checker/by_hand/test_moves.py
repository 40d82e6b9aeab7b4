"""Splits, faces, descents and periods."""

from math import inf

from tests.intopt.checker.helpers import VALUE, accepting, proof, refusing

FIRST = ["constraint", 1]
DOWN, UP = ["face", [[0, 0]]], ["face", [[0, 1]]]
MISSES = "a cut misses its box"
WHOLE = {"integers": [0]}


def split(at, i=0):
    return ["split", i, at]


def period(low, high):
    return ["period", [[0, low, high]]]


TRUE = {
    "split": proof("x*exp(x) - x", [(0, 1)], -0.5, split(0.5), VALUE, VALUE),
    "no integer between the halves": proof("(x - 0.5)**2", [(0, 1)], 0.25, split(0.0), VALUE, VALUE, **WHOLE),
    "a face down": proof("exp(x) - x", [(0, 2)], 1, DOWN, VALUE),
    "a face up": proof("exp(x) - x", [(-2, 0)], 1, UP, VALUE),
    "past a constraint that holds": proof("2*x - x", [(0, 1)], 0, DOWN, VALUE, given=["-1 - x <= 0"]),
    "along an equality": proof("2*x - x*y", [(0, 1), (0, 1)], 0, DOWN, VALUE, given=["y - 0.5 = 0"]),
    "descent down": proof("x", [(0, 2)], 0, split(1.0), VALUE, ["descent", 0, 0, 0.5]),
    "descent up": proof("-x", [(0, 2)], -2, split(1.0), ["descent", 0, 1, 1.5], VALUE),
    "a period": proof("sin(x)", [(-inf, inf)], -1, period(0.0, 6.3), VALUE),
    "a period of one side": proof("sin(x)*y", [(0, 9), (0, 1)], -1, period(0.0, 6.3), VALUE),
}
FALSE = {
    "a cut below": (proof("x", [(0, 1)], 0, split(0.0), VALUE, VALUE), MISSES),
    "a cut above": (proof("x", [(0, 1)], 0, split(1.0), VALUE, VALUE), MISSES),
    "a cut below an integer": (proof("x", [(0, 1)], 0, split(-1.0), VALUE, VALUE, **WHOLE), MISSES),
    "a cut above an integer": (proof("x", [(0, 1)], 0, split(1.0), VALUE, VALUE, **WHOLE), MISSES),
    "a real between the halves": proof("(x - 0.5)**2", [(0, 1)], 0.25, split(0.5), VALUE, VALUE),
    "the integer at the cut": proof("(x - 1)**2", [(0, 3)], 1, split(1.0), VALUE, VALUE, **WHOLE),
    "the integer after the cut": proof("(x - 2)**2", [(0, 3)], 1, split(1.5), VALUE, VALUE, **WHOLE),
    "a face uphill, downward": proof("-x", [(0, 1)], 0, DOWN, VALUE),
    "a face uphill, upward": proof("x", [(0, 1)], 1, UP, VALUE),
    "a face off an equality": proof("x", [(0, 2)], inf, DOWN, FIRST, given=["x - 1 = 0"]),
    "a face off a strict constraint": proof("x", [(0, 1)], inf, DOWN, FIRST, given=["-x < 0"]),
    "a face off a constraint's domain": proof("x", [(0, 2)], inf, DOWN, FIRST, given=["-sqrt(x - 1) <= 0"]),
    "a face with a constraint that has no value": proof("x", [(0, 2)], 0, DOWN, VALUE, given=["log(-1 - x) <= 0"]),
    "a face at minus infinity": (proof("exp(x)", [(-inf, 0)], 1, DOWN, VALUE), "no such face"),
    "a face at infinity": (proof("exp(-x)", [(0, inf)], 1, UP, VALUE), "no such face"),
    "a face of a fixed variable": (proof("x", [(1, 1)], 1, DOWN, VALUE), "no such face"),
    "a face of nothing": (proof("x", [(0, 1)], 0, ["face", []], VALUE), "moves nothing"),
    "a face both ways": (proof("1", [(0, 1)], 0, ["face", [[0, 0], [0, 1]]], VALUE), "a variable twice"),
    "descent to its own lower end": proof("x", [(0, 2)], inf, ["descent", 0, 0, 0.0]),
    "descent to its own upper end": proof("-x", [(0, 2)], inf, ["descent", 0, 1, 2.0]),
    "descent between integers": proof(
        "(x - 0.4)**2", [(0, 2)], 0.1, split(0.0), VALUE, ["descent", 0, 0, 0.5], **WHOLE
    ),
    "descent uphill": proof("x", [(0, 2)], 1, split(1.0), ["descent", 0, 1, 1.5], VALUE),
    "descent without values": proof("log(x)", [(-2, -1)], 0, split(-1.5), ["descent", 0, 1, -1.0], VALUE),
    "less than a period": proof("sin(x)", [(0, 9)], 0, period(0.0, 3.0), VALUE),
    "just less than a period": proof("sin(x)", [(0, 9)], -1, period(0.0, 6.283), VALUE),
    "no period": proof("sin(x) - x", [(0, 99)], -9, period(0.0, 7.0), VALUE),
    "a constraint without the period": proof("sin(x)", [(0, 99)], inf, period(0.0, 7.0), FIRST, given=["9 - x <= 0"]),
    "a period of an integer": proof("sin(x)", [(0, 99)], -0.99, period(0.0, 7.0), split(4.0), VALUE, VALUE, **WHOLE),
    "a period without an upper end": proof("sin(x)", [(-inf, inf)], -1, period(0.0, inf), VALUE),
    "a period without a lower end": proof("sin(x)", [(-inf, inf)], -1, period(-inf, 0.0), VALUE),
    "a period that keeps nothing": (proof("sin(x)", [(0, 9)], inf, ["period", None]), "a period's claim"),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
