"""The problems of Csendes and Pál. The paper's counts depend on the natural extension, so on each formula's form."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from problems.suites.entry import Definition, Entry, series

SOURCE = "Csendes and Pál, A basic interval global optimization procedure for Matlab/INTLAB"


def _zero_at(point: list[float], formula: str, low: Any, high: Any) -> Definition:
    return Definition(formula, [(low, high)] * len(point), 0, [point])


def _rosenbrock(n: int, radius: str = "2") -> Definition:
    return _zero_at([1] * n, series("100*(x{j} - x{i}^2)^2 + (x{i} - 1)^2", range(1, n)), f"-{radius}", radius)


def _levy_a(n: int) -> Definition:
    y = "(1 + (x{} - 1)/4)".format
    chain = series(f"({y('{i}')} - 1)^2*(1 + 10*sin(pi*{y('{j}')})^2)", range(1, n))
    return _zero_at([1] * n, f"{chain} + sin(pi*{y(1)})^2 + ({y(n)} - 1)^2", -10, 10)


def _levy_b(n: int) -> Definition:
    chain = series("(x{i} - 1)^2*(1 + sin(3*pi*x{j})^2)", range(1, n))
    radius = 10 if n <= 4 else 5
    return _zero_at([1] * n, f"{chain} + (x{n} - 1)^2*(1 + sin(2*pi*x{n})^2) + sin(3*pi*x1)^2", -radius, radius)


def _ratz(n: int) -> Definition:
    """The last variable is free at the minimum."""
    chain = series("((x{i} - 1)/4)^2*(1 + 10*sin(pi*(x{j} + 3)/4)^2)", range(1, n))
    return _zero_at([1] * n, f"(sin(pi*(x1 + 3)/4)^2 + {chain})^2", -10, 10)


def griewank(n: int, x: str = "x{i}") -> str:
    """Griewank's function of the variables that `x` spells."""
    indices = range(1, n + 1)
    return f"({series(x + '^2', indices)})/4000 - {series(f'cos({x}/sqrt({{i}}))', indices, '*')} + 1"


_SCHWEFEL = {
    "2.1": Definition(
        "(1.5 - x1 + x1*x2)^2 + (2.25 - x1 + x1*x2^2)^2 + (2.625 - x1 + x1*(x2^2*x2))^2",
        [("-1.5", "7.5"), (-4, 5)],
        0,
        [(3, 0.5)],
    ),
    "3.1": _zero_at([1] * 3, series("(x1 - x{i}^2)^2 + (x{i} - 1)^2", (1, 2, 3)), -10, 10),
    "2.5": _zero_at([1, 3], "(x1 + 2*x2 - 7)^2 + (2*x1 + x2 - 5)^2", -5, 5),
    "2.14": _zero_at([0] * 4, "(x1 + 10*x2)^2 + 5*(x3 - x4)^2 + (x2 - 2*x3)^4 + 10*(x1 - x4)^4", -4, 5),
    "2.18": _zero_at([0] * 2, "0.26*(x1^2 + x2^2) - 0.48*x1*x2", -30, 30),
    "3.2": _zero_at([1] * 3, series("(x1 - x{i}^2)^2 + (1 - x{i})^2", (2, 3)), "-1.89", "1.89"),
    "3.7.5": _zero_at([0] * 5, series("x{i}^10", range(1, 6)), -1, 1),
}
_CAMEL = _zero_at([0, 0], "12*x1^2 - 6.3*x1^4 + x1^6 + 6*x2*(x2 - x1)", -3, 3)
_RATZ4 = Definition(
    "sin(x1^2 + 2*x2^2)*exp(-x1^2 - x2^2)", [(-3, 3)] * 2, -0.10689134140814293, [(0, 1.45752210), (0, -1.45752210)]
)


def _entry(name: str, abbreviation: str, define: Callable[..., Definition], *args: Any) -> Entry:
    return Entry(name, (abbreviation,), SOURCE, partial(define, *args))


# In the order of the paper's tables, which also have Shekel's and Branin's functions.
ENTRIES = [
    _entry("three-hump-camel", "THCB", lambda: _CAMEL),
    _entry("rosenbrock2", "RB2", _rosenbrock, 2, "1.2"),
    _entry("rosenbrock5", "RB5", _rosenbrock, 5),
    *(_entry(f"levy{k}", f"L{k}", _levy_a, n) for k, n in {8: 3, 9: 4, 10: 5, 11: 8, 12: 10}.items()),
    *(_entry(f"levy{k}", f"L{k}", _levy_b, n) for k, n in {13: 2, 14: 3, 15: 4, 16: 5, 18: 7}.items()),
    *(_entry(f"schwefel{number}", f"Schw{number}", _SCHWEFEL.__getitem__, number) for number in _SCHWEFEL),
    _entry("griewank7", "Griew7", lambda: _zero_at([0] * 7, griewank(7), -600, 500)),
    _entry("ratz4", "R4", lambda: _RATZ4),
    _entry("ratz5", "R5", _ratz, 3),
    _entry("ratz6", "R6", _ratz, 5),
]
FAMILIES = [
    Entry.family(name, SOURCE, define, least=2)
    for name, define in (("rosenbrock", _rosenbrock), ("levy-a", _levy_a), ("levy-b", _levy_b), ("ratz", _ratz))
]
