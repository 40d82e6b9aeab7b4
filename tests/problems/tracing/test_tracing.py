import functools
import itertools
import math
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.special
import sympy
from numpy import asarray

from problems import Problem, ProblemError, get
from problems.tracing.operand import function_of
from tests.problems.helpers import assert_same, sample

BOX = [(-2, 2)] * 3
A = np.array([[2.0, 1, 0], [1, 3, -1], [0.5, -1, 4]])
T = np.linspace(0.1, 1, 7)


def unpacks(x):
    a, b, c = x
    return a * b - c + sum(x[i] ** 2 for i in range(len(x)))


def accumulates(x):
    total = 0
    for value in x[::-1]:
        total += value**2.0
    return total


def changes_in_place(x):
    y = x.copy()
    y -= 1
    y[0] *= y[1]
    y[y < -1] = 0.5
    x[2] = 4
    return y @ x


def fills_an_array(x):
    y = np.zeros(3)
    for i in range(3):
        y[i] = x[i] * i
    y += np.ones(3) * x[0]
    return float(np.max(y) + np.sum(np.exp(y)))


def converts(x):
    x = np.asarray(x, dtype=float)
    return np.max(np.abs(x)) + np.where(x > 0, x, 0).sum() + np.array([1, x[0]], np.float64).min()


def keeps_the_best(x):
    best = np.inf
    for value in x:
        best = np.minimum(best, value**2)
    return best


def prints(x):
    print(f"{x[0]:.3f}", x)
    return x[0]


class Fit:
    def __call__(self, x):
        return converts(x) + 1

    def error(self, x):
        return converts(x) + float(x[0])


FUNCTIONS = [
    *(unpacks, accumulates, changes_in_place, fills_an_array, converts, keeps_the_best, prints),
    *(Fit(), Fit().error, functools.partial(converts), np.sum, scipy.optimize.rosen),
    lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    lambda x: np.prod(x) + np.mean(x) + x.sum() + x.prod() + x.mean() + x.max() + x.min(),
    lambda x: np.dot(x, x) + np.dot(A, x).dot(x) + x.T @ A @ x + np.inner(x, A[0]) + np.vdot(x, x),
    lambda x: np.max(A.dot(x)) + np.max(A @ x),
    lambda x: np.linalg.norm(x) + np.linalg.norm(x, 1) + np.linalg.norm(x, np.inf) + np.linalg.norm(x - 1, ord=3),
    lambda x: np.linalg.norm(A - x, axis=1).min() + np.linalg.norm(np.outer(x, x)) + np.linalg.norm([x[0], 2 * x[1]]),
    lambda x: np.cumsum(x) @ np.cumprod(x) + np.sum(np.diff(x) ** 2) + np.roll(x, 1) @ x,
    lambda x: np.outer(x, T).max(axis=0).sum() + np.trace(np.outer(x, x)) + np.subtract.outer(x, T).max(),
    lambda x: np.sum(np.abs(x) + np.square(x) + np.power(x, 3) + 2**x + abs(x) ** 0.3),
    lambda x: np.clip(x, -1, 0.5).sum() + np.clip(x[0], 0, None) + x.clip(0, np.inf).sum() + np.clip(0.1, x[0], 3),
    lambda x: np.where(x > 0, x, -2 * x).sum() + np.where(x[0] <= x[1], 1, x[2]) + np.where([1, 0, 1], x, 0).sum(),
    lambda x: np.where((x > -1) & (x < 1) | ~(x != x[0]), x, 3).sum() + np.where(np.all(x > -1), 1, np.any(x > 1)),
    lambda x: np.sum(x > 0) + sum(x < 1) + np.mean(x >= 0) + (x > 0) @ x + (x > 0).astype(float).sum(),
    lambda x: np.select([x < -1, x < 1], [x**2, x], default=5).sum() + np.count_nonzero(x > 0),
    lambda x: np.sum(np.sin(np.asarray(x))) + np.sum(np.array([x[0], x[1]]) ** 2) + np.sum([x[0], x[1] ** 2]),
    lambda x: np.max([x[0], x[1]]) + np.minimum(asarray(x), 0).sum() + np.sum(np.exp(np.array([1.0, x[0]]))),
    lambda x: np.sum(np.exp([x[0], 1.0])) + np.maximum([x[0], x[1]], 0).sum(),
    lambda x: np.sum((x[0] * np.exp(-x[1] * T) + x[2] - np.sin(T)) ** 2),
    lambda x: np.sum((np.polyval(x, T) - T) ** 2) + np.polyval([1, 2, 3], x[0]),
    lambda x: np.array([x[0] ** 2]),
    lambda x: x[:1] ** 2,
    lambda x: np.var(x) + np.std(x, ddof=1) + x.std() + np.average(x, weights=[1, 2, 3]) + np.ptp(x),
    lambda x: np.sort(x) @ A[0] + np.median(x) + np.median(np.append(x, 0.3)) + np.sort(np.outer(x, T), axis=0)[1, 2],
    lambda x: np.concatenate([x, [1.0]]).max() + np.hstack([x[0], x]).min() + np.stack([x, x**2]).sum(axis=0)[1],
    lambda x: np.einsum("i,ij,j", x, A, x) + np.cross(x, A[0])[0] + np.kron(x, x).sum() + np.tile(x, 2)[4],
    lambda x: np.sinc(x).sum() + np.interp(x, [-1, 0, 1.5], [3, 1, 2]).sum() + np.interp(x[0], T, T**2),
    lambda x: np.round(x, 1).sum() + round(x[0]) + (x % 0.7).sum() + x[1] // 0.3 + x.astype(int).sum(),
    lambda x: np.sum(x.reshape(3, 1) * x[None, :]) + np.atleast_2d(x).shape[1] + x[[0, 2]].sum() + x.size,
    lambda x: np.float64(2) * x[0] + np.float32(0.1) * x[1] + np.int8(3) * x[2] + Fraction(1, 3) * x[0],
    lambda x: np.sum(np.zeros_like(x) + np.ones_like(x) * x) + np.sum(x[:0]) + np.prod(x[:0]) + np.real(x[0]),
    lambda x: sum(np.sum(f(x)) for f in (scipy.special.erf, scipy.special.erfc, scipy.special.expit)),
    lambda x: scipy.special.ndtr(x[0]) + scipy.special.logit(x[1] / 5 + 0.5) + scipy.special.xlogy(x[0], x[1] + 3),
    lambda x: get("rosenbrock:3")(x - 1),
    lambda x: np.piecewise(x, [x < 1, x < 0], [np.sin, 2, lambda v: v**2]) @ A[0] + np.piecewise(x, x > 0, [1]).sum(),
    lambda x: np.vectorize(lambda v: v * np.cos(v))(x).max(),
    lambda x: 7,
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_trace_is_the_function(function):
    problem = Problem(function, BOX)
    points = sample(problem)
    np.testing.assert_allclose(problem(points), [np.ravel(function(x.copy()))[0] for x in points], rtol=1e-11)


UFUNCS = {f.__name__: f for f in vars(np).values() if isinstance(f, np.ufunc) and function_of(f)}
GRID = [-2.5, -1.5, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 2.5]


@pytest.mark.parametrize("name", [name for name in UFUNCS if not name.startswith(("bitwise", "invert"))])
def test_each_ufunc_has_numpys_value_and_domain(name):
    ufunc = UFUNCS[name]
    points = np.array(list(itertools.product(GRID, repeat=ufunc.nin)))
    with np.errstate(all="ignore"):
        expected = ufunc(*points.T).astype(float)
    undefined = ~np.isfinite(expected)
    if "power" in name:
        undefined |= (points[:, 0] < 0) | ~points.any(axis=1)
    if name == "arctan2":
        undefined |= ~points.any(axis=1)
    for function in (lambda x: ufunc(*x), lambda x: ufunc(*x[:, None])):
        values = Problem(function, [(-3, 3)] * ufunc.nin)(points)
        np.testing.assert_allclose(values, np.where(undefined, np.nan, expected), rtol=1e-14)


def test_args():
    assert Problem(lambda x, a, b: a * x[0] + b, BOX, args=(2, 3))([1, 0, 0]) == 5
    assert Problem(lambda x, data: data @ x, BOX, args=A[0])([1, 1, 1]) == 3


def test_a_python_float_is_its_binary_value():
    model = Problem(lambda x: 0.1, BOX).model
    assert model.graph.rational(model.objective) == Fraction(0.1)


def test_operations_keep_their_order():
    assert_same(Problem(lambda x: x[0] * (x[1] - 1) ** 2.0 / 4 - x[2], BOX), Problem("x1*(x2 - 1)^2/4 - x3", BOX))


def test_apply_takes_an_operation_of_the_table():
    traced = Problem(lambda x: x[0].apply("erf") + x[1].apply("atan2", 2) + x[2].apply("where", 1, x[0]), BOX)
    assert_same(traced, Problem("erf(x1) + atan2(x2, 2) + where(x3 > 0, 1, x1)", BOX))


def test_lambdify_output():
    a, b, c = sympy.symbols("a b c")
    expression = sympy.Max(a, b, 0) + sympy.Piecewise((a**2, (a > 0) & (b < 1)), (sympy.sin(c), True)) + abs(c) / 3
    function = sympy.lambdify([(a, b, c)], expression + sympy.Min(a, c) + sympy.Heaviside(b), "numpy")
    problem = Problem(function, BOX)
    np.testing.assert_allclose(problem(sample(problem)), [function(x) for x in sample(problem)])


def test_a_guard_protects_the_second_condition_and_nan_marks_the_undefined():
    problem = Problem(lambda x: np.where((x[0] > 0) & (np.log(x[0]) < 0), 1, np.where(x[0] < 0, 2, np.nan)), [(-2, 2)])
    np.testing.assert_equal(problem([[-1], [0.5], [1.5]]), [2, 1, np.nan])


def test_an_ill_conditioned_function_is_not_mistaken_for_a_mistrace():
    weights = np.array([1e17, *[1.0] * 30, -1e17])
    assert Problem(lambda x: np.sum(weights * x[0]), [(1, 2)]).dimension == 1


def test_a_long_sum_needs_no_recursion():
    assert Problem(lambda x: sum(x[0] for _ in range(100_000)), BOX)([2, 0, 0]) == 200_000


def swallows(x):
    try:
        return math.sqrt(x[0])
    except ValueError:
        return 1e9


def remembers(x, seen=[]):  # noqa: B006
    seen.append(1)
    return x[0] * len(seen)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (swallows, "`try`"),
        (lambda x: x[x > 0].sum(), "np.where"),
        (lambda x: T[x[0]], "int"),
        (lambda x: x[0] ^ 2, "**"),
        (lambda x: (x[0] > 0) + (x[1] > 0), "`or`"),
        (lambda x: x[0] + np.random.default_rng().random(), "not deterministic"),
        (remembers, "not deterministic"),
        (lambda x: x[0] if isinstance(x[0], float) else 5, "type of its argument"),
        (lambda x: x**2, "vector of 3"),
        (lambda x: None, "None"),
        (lambda x: "1", "not a number"),
        (lambda x: 1j, "complex"),
        (lambda x: x[0] * 1j, "complex"),
        (lambda x: x[0] + np.nan, "nan"),
        (lambda x: np.where(x[0] > 0, x[0], np.inf), "constraint"),
        (lambda x: np.nansum(np.log(x)), "undefined"),
        (lambda x: np.fmin(np.log(x[0]), 1), "fmin"),
        (lambda x: scipy.special.zeta(x[0]), "zeta"),
        (lambda x: x.astype(np.float32).sum(), "float32"),
        (lambda x: np.sum(x * np.ma.array([1, 2, 3], mask=[0, 1, 0])), "masked"),
        (lambda x: x[3], "IndexError"),
        (lambda a, b, c: a, "vector x of length 3"),
    ],
)
def test_refusals_name_the_cause(function, words):
    with pytest.raises(ProblemError, match=re.escape(words)):
        Problem(function, BOX)


def test_a_value_from_another_trace_is_refused():
    kept = []
    Problem(lambda x: kept.append(x[0]) or x[0], BOX)
    with pytest.raises(ProblemError, match="earlier call"):
        Problem(lambda x: x[1] + kept[0], BOX)
