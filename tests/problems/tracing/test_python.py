"""Python as people write it: branches, built-in functions and `math`, against Python's own results."""

import cmath
import dataclasses
import functools
import importlib
import math
import re
from math import exp

import numpy as np
import pandas as pd
import pytest

from problems import Problem, ProblemError
from tests.problems.helpers import assert_agrees, assert_same

BOX = [(-2, 2)] * 3
DATA = np.cos(np.arange(200.0) ** 2)
SHAPES = {"wave": lambda y: math.sin(y)}
SIZES = [1.5, 2.5, 4.0, 6.0, 10.0]


def ladder(x):
    if x[0] < -1:
        return x[1]
    if -1 <= x[0] < 0 and not x[1] > 1:
        return x[2] ** 2
    if x[0] >= -1:
        return x[0] * x[1] or 5
    raise NotImplementedError("no point comes here")


def loops(x):
    y, rounds = abs(x[0]) + x[1], 0
    while y > 0.5:
        y -= 1
        rounds += 1
    return y * SIZES[rounds]


def penalties(x):
    total = x @ x
    for k, value in enumerate(x):
        if value > 0.3 * k:
            total += (value - 1) ** 2
    return total


def writes_on_one_path(x):
    seen = []
    if x[0] > x[1]:
        x[0], x[1] = x[1], x[0]
        seen.append(x[2])
    return x[0] - 2 * x[1] + sum(seen)


def raises(x):
    if x[0] <= 0:
        raise ValueError("it must be positive")
    assert x[1] < 1
    return math.nan if x[2] > 1.5 else x[0] + x[1]


def leaves_a_root_unused(x):
    root = math.sqrt(x[0])
    return root if x[1] > 0 else x[2]


def huber(r, delta=0.5):
    if abs(r) <= delta:
        return r * r / 2
    return delta * (abs(r) - delta / 2)


def checked_log(y):
    if y < 0.5:
        raise ValueError
    return math.log(y)


def guarded(y):
    if y < 0.5:
        raise ValueError
    return y


def ignores_a_helper(x):
    checked_log(x[0])
    return x[1]


def imports_inside(x):
    import math as m
    from math import cos

    return m.sin(x[0]) * cos(x[1])


@dataclasses.dataclass(frozen=True)
class Spring:
    stiffness: float

    def force(self, length):
        return self.stiffness * max(math.exp(length) - 1, 0)

    @property
    def period(self):
        return 1 / math.hypot(self.stiffness, 1)

    @staticmethod
    def decay(time):
        return math.exp(-time)


class Machine:
    def __init__(self):
        self.spring = Spring(2.0)
        self.shape = math.tanh

    def __call__(self, x):
        return self.spring.force(x[0]) + self.shape(x[1]) + self.loss(x[2])

    def loss(self, y):
        return math.cosh(y)


def logged(function):
    @functools.wraps(function)
    def wrapper(*args):
        return function(*args)

    return wrapper


COUNTED = []


def counts(y):
    COUNTED.append(y)
    return y if y > 0 else 2 * y


def uses_a_helper_with_effects(x):
    COUNTED.clear()
    return counts(x[0]) + counts(x[1]) + len(COUNTED)


FUNCTIONS = [
    *(ladder, loops, penalties, writes_on_one_path, raises, leaves_a_root_unused, ignores_a_helper, imports_inside),
    *(uses_a_helper_with_effects, Machine(), Machine().__call__, logged(penalties)),
    functools.partial(lambda shape, x: shape(x[0]), math.sin),
    lambda x: Spring(x[1]).force(x[0]) + Spring(x[1]).period + Spring.decay(x[2]) + isinstance(Spring(1), Spring),
    lambda x: SHAPES["wave"](x[0]) + np.full_like(DATA, x[1]).sum() + np.isclose(x[0], x[1], atol=1),
    lambda x, wave=math.sin: wave(x[0]),
    lambda x: max(0, x[0] - 1) ** 2 + min(x) + max(x, default=0) + max([], default=3) + min(x[0], math.inf),
    lambda x: max(abs(x[0] * k / 99 + x[1] - d) for k, d in enumerate(DATA)),
    lambda x: max(x, key=abs) + x[np.argmin(x)] + sorted(x)[1] + sorted(x, reverse=True)[0],
    lambda x: sum(huber(x[0] + x[1] * k / 99 - d) for k, d in enumerate(DATA)),
    lambda x: np.vectorize(huber)(x[0] - DATA).sum(),
    lambda x: x[0] if any(v > 1 for v in x) else x[1] if np.all(x < 0) else x[2],
    lambda x: int(x[0] * 3) ** 2 + SIZES[int(x[1])] + DATA[round(x[2])] + (-1) ** int(x[1]),
    lambda x: sum(x[1] ** k for k in range(math.floor(x[0] + 2))) + {0: 5, 1: 7, 2: 1}[math.ceil(abs(x[2]))],
    lambda x: exp(x[0]) + math.hypot(*x) + math.atan2(x[0], x[1]) + math.fsum(v * v for v in x) + math.prod(x),
    lambda x: math.log(x[0] + 3, 2) + math.pow(x[1], 3) + math.fabs(x[2]) + math.dist(x, [1, 2, 3]) + math.erfc(x[0]),
    lambda x: math.asin(x[0]) + math.log10(x[1]) + math.fmod(x[2], 0.7) + math.remainder(x[2], 0.7),
    lambda x: math.gamma(x[0] + 3) + math.lgamma(x[1] + 3) + math.modf(x[2])[0] + math.degrees(x[0]),
    lambda x: 7 if math.isclose(x[0], x[1], abs_tol=0.5) or math.isnan(x[2]) else x[2] * np.isfinite(x).all(),
    lambda x: abs(cmath.sqrt(x[0]) + cmath.rect(x[1], x[2]) + complex(x[0], x[1])) + cmath.phase(x[0] + 1j),
    lambda x: (
        isinstance(2, int) + (type(len(x)) is int) + int("7") + int(2.5) + np.arange(3, dtype=int) @ x + math.sin(x[0])
    ),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_trace_is_the_function(function):
    assert_agrees(function, BOX)


def test_helpers_in_another_module_and_in_args(tmp_path, monkeypatch):
    (tmp_path / "physics.py").write_text("from math import exp\ndef rate(t):\n    return exp(-1 / (t + 3))\n")
    monkeypatch.syspath_prepend(tmp_path)
    physics = importlib.import_module("physics")
    assert_agrees(lambda x: physics.rate(x[0]), BOX)
    assert Problem(lambda x, spring: spring.force(x[0]), BOX, args=(Spring(3),))([1, 0, 0]) == 3 * (math.e - 1)
    assert physics.exp is math.exp


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda x: max(x[0], 1) + min(x[1], x[2]), "max(x1, 1) + min(x2, x3)"),
        (lambda x: math.exp(x[0]) + math.sqrt(x[1]), "exp(x1) + sqrt(x2)"),
        (lambda x: math.inf if x[0] < -2 else x[1], "x2"),
        (lambda x: sum(v if v > 0 else v**2 for v in x), " + ".join(f"where(x{i} > 0, x{i}, x{i}^2)" for i in "123")),
    ],
)
def test_the_graph_is_that_of_the_formula(function, formula):
    assert_same(Problem(function, BOX), Problem(formula, BOX))


def test_a_path_leaves_nothing_behind():
    best, settings = [9.0], {"slope": 1.0}

    class Lazy:
        weights = None

        def __call__(self, x):
            value = math.exp(x[0])
            if self.weights is None:
                self.weights = np.ones(1)
            if value < best[0]:
                best[0] = value
            return value * self.weights.sum()

    lazy = Lazy()
    assert_agrees(lazy, BOX)
    assert lazy.weights.dtype == float and isinstance(best[0], float)

    def leaks(x):
        if x[0] > 0:
            settings["slope"] = 3.0
        return settings["slope"] * x[0]

    with pytest.raises(ProblemError, match="earlier calls"):
        Problem(leaks, BOX)


def test_narrow_branches_on_types_and_helpers_that_raise():
    def falls_back(x):
        try:
            return guarded(x[0])
        except ValueError:
            return -5

    assert Problem(falls_back, [(0.499, 9)])([0.4995]) == -5
    assert Problem(raises_for_symbols, [(-99, 1.501)])([1.5005]) == 1.5005


def test_wider_bounds_warn_where_numpy_may_differ():
    problem = Problem(lambda x: np.exp(-1 / np.maximum(x[0], 0)), [(0.1, 1)])
    with pytest.warns(UserWarning, match="old bounds"):
        Problem(problem, [(-1, 1)])


def test_bounds_that_ruled_a_path_out_cannot_be_widened():
    problem = Problem(lambda x: -100 if x[0] < -2 else x[0], [(-2, 2)])
    assert Problem(problem, [(-2, 1)])([0.5]) == 0.5
    for widen in (lambda: Problem(problem, [(-3, 2)]), lambda: Problem(lambda y: problem(y - 5), [(0, 1)])):
        with pytest.raises(ProblemError, match="bounds"):
            widen()
    assert Problem(Problem(lambda x: 5 if x[0] ** 2 < 0 else x[0], [(-2, 2)]), [(-9, 9)])([-7]) == -7


def catches(x):
    try:
        return math.log(x[0] + 1.99)
    except ValueError:
        return -100


def catches_a_helper(x):
    try:
        return checked_log(x[0] + 2.499) + math.sqrt(x[1] + 1.999)
    except ValueError:
        return -100


def overflows(x):
    try:
        return 1 / (1 + math.exp(355 * x[0]))
    except OverflowError:
        return -1


MACHINES = {"first": Machine()}


def tells_objects_apart(x):
    return sum(machine.loss(x[0]) for machine in MACHINES.values() if machine is MACHINES["first"])


def converts_an_error(x):
    if x[0] > 1.999:
        try:
            return x[0].hex()
        except AttributeError as error:
            raise ValueError from error
    return x[0]


def never_settles(x):
    y = x[0]
    while abs(y - math.cos(y)) > 1e-9:
        y = math.cos(y)
    return y


def raises_for_symbols(x):
    if x[0] > 1.5 and not isinstance(x[0], float):
        raise ValueError
    return x[0]


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (catches, "`try`"),
        (catches_a_helper, "`try`"),
        (overflows, "`try`"),
        (lambda x: (np.log(pd.Series([1.9, 3]) + x[0]) ** 2).sum(), "no real value"),
        (lambda x: abs(float(x[0] + 1.9) ** 0.5), "no real value"),
        (tells_objects_apart, "math.cosh"),
        (lambda x: max(0, np.log(x[0] + 1.9)), "no real value"),
        (lambda x: 1 if np.sqrt(x[0] + 1.9) >= 0 else -5, "no real value"),
        (lambda x: 0 if np.isnan(np.log(x[0])) else 1, "isnan"),
        (converts_an_error, "hex"),
        (never_settles, "1,000 paths"),
        (lambda x: sum(1 if x[0] * d > x[1] else 0 for d in DATA[:12]), "np.where"),
        (lambda x: math.inf if x[0] < 0 else x[0], "constraint"),
        (lambda x: None if x[0] < 0 else x[0], "`return`"),
        (lambda x: SIZES[int(9 * x[0])], "IndexError"),
        (lambda x: x[0] if x[0] > np.random.default_rng().random() else 0, "not deterministic"),
        (lambda x: math.ulp(x[0]), "math.ulp"),
    ],
)
def test_refusals(function, words):
    with pytest.raises(ProblemError, match=re.escape(words)):
        Problem(function, BOX)
