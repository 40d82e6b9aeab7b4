"""A newcomer's usual mistakes get an answer that says what to do."""

import pytest

import intopt
from problems import ProblemError


def saturation(s, top, half):
    return top * s / (half + s)


DATA = [0.5, 1, 2, 4, 8, 16], [0.9, 1.5, 2.3, 3.1, 3.7, 4.2]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: intopt.minimize(lambda x, y: x * x + y, [(0, 1)] * 2), "as one vector"),
        (lambda: intopt.minimize("shubert"), r"problems.get\('shubert'\)"),
        (lambda: intopt.roots(lambda v: intopt.gradient(lambda x: x[0] ** 2, v), [(0, 1)]), "write the slopes out"),
        (lambda: intopt.fit(saturation, *DATA, ([0, 0, 0], [9, 9, 9])), "the bounds are for 3"),
    ],
)
def test_errors(call, words):
    with pytest.raises(ProblemError, match=words):
        call()


def test_a_fit_that_a_bound_holds_back_says_so():
    assert "lies on a bound of top," in intopt.fit(saturation, *DATA, ([0, 0], [3, 10])).message
    assert "bound" not in intopt.fit(saturation, *DATA, ([0, 0], [9, 10])).message
