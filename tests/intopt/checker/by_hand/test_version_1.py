"""Each step of version 1 is accepted with its hypotheses, and refused without any one of them."""

import pytest

from intopt.checker import CertificateError, check
from tests.intopt.checker.helpers import by_hand, written

X, Y, ONE = ["var", 0], ["var", 1], ["const", "1/1"]
VALUE = ["value"]
SQUARE = [X, ["powi", 0, 2]]
AT_LEAST_ONE = [X, ONE, ["sub", 1, 0], X]  # node 2 is 1 - x, and the objective is x
SAW = [X, ["floor", 0], ["sub", 0, 1]]
CUT = ["split", 0, "1p0"]

TRUE = {
    "value": by_hand(SQUARE, [(-1, 2)], [VALUE], "0p0"),
    "nowhere defined": by_hand([X, ["log", 0]], [(-1, 0)], [VALUE], "inf"),
    "strict constraint": by_hand([X], [(0, 1)], [["constraint", 1]], "inf", [[0, "<"]]),
    "multiplier": by_hand(AT_LEAST_ONE, [(0, 2)], [["mean", ["2p0"], [[1, "1p0"]]]], "1p0", [[2, "<="]]),
    "face": by_hand([X, ["exp", 0], ["sub", 1, 0]], [(0, 2)], [["face", [[0, 0]]], VALUE], "1p0"),
    "descent": by_hand([X], [(0, 2)], [CUT, VALUE, ["descent", 0, 0, "1p-1"]], "0p0"),
    "empty box": by_hand([X, ["acosh", 0]], [(2, -2)], [VALUE], "inf"),
    "parts": by_hand([X, Y, ["sub", 0, 1]], [(0, 1), (0, 2)], [VALUE, VALUE], "-2p0", parts=["0p0", "-2p0"]),
}
FALSE = {
    "value": by_hand(SQUARE, [(-1, 2)], [VALUE], "1p-900"),
    "a constraint met at the edge": by_hand([X], [(0, 1)], [["constraint", 1]], "inf", [[0, "<="]]),
    "a centre outside": by_hand(SQUARE, [(1, 2)], [["mean", ["-8p0"], []]], "2p0"),
    "descent across a jump": by_hand(SAW, [(0, 2)], [CUT, VALUE, ["descent", 0, 0, "1p-1"]], "-1p0"),
    "mean value with a jump": by_hand([X, ["floor", 0]], [(0, 2)], [["mean", ["2p0"], []]], "2p0"),
    "an infinite slope": by_hand([X, ["sqrt", 0]], [(0, 1)], [["mean", ["1p0"], []]], "1p-9"),
    "a negative multiplier": by_hand([X], [(-1, 0)], [["mean", ["0p0"], [[1, "-1p0"]]]], "0p0", [[0, "<="]]),
    "a face uphill": by_hand([X], [(0, 2)], [["face", [[0, 1]]], VALUE], "2p0"),
    "a face out of D": by_hand(AT_LEAST_ONE, [(0, 2)], [["face", [[0, 0]]], ["constraint", 1]], "inf", [[2, "<="]]),
    "a face out of the domain": by_hand([X, ["log", 0]], [(0, 2)], [["face", [[0, 0]]], VALUE], "inf"),
    "descent out of the box": by_hand([X], [(0, 2)], [["descent", 0, 0, "-1p0"]], "inf"),
    "descent to nowhere": by_hand([X], [(0, 2)], [["descent", 0, 0, "0p0"]], "inf"),
    "level descent": by_hand([ONE], [(0, 2)], [CUT, ["descent", 0, 1, "2p0"], ["descent", 0, 0, "0p0"]], "inf"),
    "descent out of D": by_hand(
        AT_LEAST_ONE, [(0, 2)], [CUT, ["constraint", 1], ["descent", 0, 0, "0p0"]], "inf", [[2, "<"]]
    ),
    "a gap in the domain": by_hand([X, ["sqrt", 0]], [(-1, 1)], [VALUE], "0p0", total=True),
    "defined, though nowhere": by_hand([X, ["log", 0]], [(-1, 0)], [VALUE], "inf", total=True),
    "defined, without a bound": by_hand([X, ["log", 0]], [(-1, 1)], [VALUE], "-inf", total=True),
}


@pytest.mark.parametrize("name", TRUE)
def test_accepted(tmp_path, name):
    assert check(written(tmp_path, TRUE[name])).pieces == len(TRUE[name]) - 1


@pytest.mark.parametrize("name", FALSE)
def test_refused(tmp_path, name):
    with pytest.raises(CertificateError, match="does not hold"):
        check(written(tmp_path, FALSE[name]))


def test_descent_needs_values_that_are_bounded_below(tmp_path):
    """Both objectives fall strictly as x rises, but the second has no lower bound as y does."""
    steps = [["split", 0, "-1p0"], ["descent", 0, 1, "0p0"], VALUE]
    lines = by_hand([X, Y, ["mul", 0, 1], ["neg", 2]], [(-2, 0), (1, 2)], steps, "0p0")
    assert check(written(tmp_path, lines)).lower == 0
    lines = by_hand([X, Y, ["exp", 1], ["add", 0, 2], ["sinh", 3], ["neg", 4]], [(-2, 0), (1, 2)], steps, "-1p9999")
    lines[0]["problem"]["bounds"][1][1] = None
    with pytest.raises(CertificateError, match="piece 2 does not hold"):
        check(written(tmp_path, lines))


def test_a_constraint_joins_parts(tmp_path):
    lines = by_hand([X, Y, ["sub", 0, 1]], [(0, 1), (0, 2)], [VALUE, VALUE], "-2p0", [[2, "<="]], parts=["0p0", "-2p0"])
    with pytest.raises(CertificateError, match="the parts' bounds must be a list of 1"):
        check(written(tmp_path, lines))


def test_a_bound_must_be_a_real_number(tmp_path):
    lines = by_hand([["const", "0/1"], ["log", 0], X], [(0, 1)], [VALUE], "0p0")
    lines[0]["problem"]["bounds"][0][0] = 1
    with pytest.raises(CertificateError, match="a bound of x cannot be proved to be a real number"):
        check(written(tmp_path, lines))


def test_what_came_with_version_2_is_unknown(tmp_path):
    with pytest.raises(CertificateError, match="unknown step"):
        check(written(tmp_path, by_hand([X], [(0, 1)], [["contract", 1, None]], "-1p0")))
    with pytest.raises(CertificateError, match="its claim is not stated"):
        check(written(tmp_path, by_hand([X], [(0, 1)], [VALUE], "0p0", sense="roots")))
