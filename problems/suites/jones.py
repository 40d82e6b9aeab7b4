"""The nine problems on which Jones, Perttunen and Stuckman tested DIRECT."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from problems.suites.entry import Definition, Entry, rows, series, squared_distance

SOURCE = "Björkman and Holmström, Global Optimization Using the DIRECT Algorithm in Matlab, section 3"

# A centre and its weight on each line.
_SHEKEL = rows("""
    4 4   4 4    0.1
    1 1   1 1    0.2
    8 8   8 8    0.2
    6 6   6 6    0.4
    3 7   3 7    0.4
    2 9   2 9    0.6
    5 5   3 3    0.3
    8 1   8 1    0.7
    6 2   6 2    0.5
    7 3.6 7 3.6  0.5
""")
_SHEKEL_MINIMA = {
    5: (-10.1531996790582, (4.00003715, 4.00013328, 4.00003715, 4.00013328)),
    7: (-10.4029405668187, (4.00057291, 4.00068937, 3.99948971, 3.99960616)),
    10: (-10.5364098166920, (4.00074653, 4.00059293, 3.99966340, 3.99950980)),
}

# A weight, n scales and a centre on each line.
_HARTMAN = {
    3: rows("""
        1    3   10 30  0.3689  0.1170 0.2673
        1.2  0.1 10 35  0.4699  0.4387 0.7470
        3    3   10 30  0.1091  0.8732 0.5547
        3.2  0.1 10 35  0.03815 0.5743 0.8828
    """),
    6: rows("""
        1    10   3   17   3.5 1.7 8   0.1312 0.1696 0.5569 0.0124 0.8283 0.5886
        1.2  0.05 10  17   0.1 8   14  0.2329 0.4135 0.8307 0.3736 0.1004 0.9991
        3    3    3.5 1.7  10  17  8   0.2348 0.1451 0.3522 0.2883 0.3047 0.6650
        3.2  17   8   0.05 10  0.1 14  0.4047 0.8828 0.8732 0.5743 0.1091 0.0381
    """),
}
_HARTMAN_MINIMA = {
    3: (-3.86278214782076, (0.11461434, 0.55564885, 0.85254695)),
    6: (-3.32236801141551, (0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053)),
}

# Where one factor of Shubert's function is least and greatest, up to a period.
_SHUBERT_TROUGH, _SHUBERT_PEAK = -1.42512843, -0.80032110

CAMEL = "(4 - 2.1*x1^2 + x1^4/3)*x1^2 + x1*x2 + (-4 + 4*x2^2)*x2^2"


def wells(table: Sequence[Sequence[str]], n: int) -> str:
    """Shekel's function of n variables, from rows that start with a centre and end with its weight."""
    return "-(" + " + ".join(f"1/({squared_distance(row[:n])} + {row[-1]})" for row in table) + ")"


def _shekel(m: int) -> Definition:
    minimum, point = _SHEKEL_MINIMA[m]
    return Definition(wells(_SHEKEL[:m], 4), [(0, 10)] * 4, minimum, [point])


def _hartman(n: int) -> Definition:
    terms = []
    for row in _HARTMAN[n]:
        exponent = " + ".join(f"{row[i]}*(x{i} - {row[n + i]})^2" for i in range(1, n + 1))
        terms.append(f"{row[0]}*exp(-({exponent}))")
    minimum, point = _HARTMAN_MINIMA[n]
    return Definition(f"-({' + '.join(terms)})", [(0, 1)] * n, minimum, [point])


def _branin(valley: str, curvature: float) -> Definition:
    points = [(k * math.pi, curvature * k * k / 4 - 5 * k + 6) for k in (-1, 1, 3)]
    return Definition(f"({valley})^2 + 10*(1 - 1/(8*pi))*cos(x1) + 10", [(-5, 10), (0, 15)], 5 / (4 * math.pi), points)


def _goldstein_price() -> Definition:
    first = "1 + (x1 + x2 + 1)^2*(19 - 14*x1 + 3*x1^2 - 14*x2 + 6*x1*x2 + 3*x2^2)"
    second = "30 + (2*x1 - 3*x2)^2*(18 - 32*x1 + 12*x1^2 + 48*x2 - 36*x1*x2 + 27*x2^2)"
    return Definition(f"({first})*({second})", [(-2, 2)] * 2, 3, [(0, -1)])


def _camel() -> Definition:
    return Definition(CAMEL, [(-3, 3), (-2, 2)], -1.0316284535, [(0.08984201, -0.71265640), (-0.08984201, 0.71265640)])


def _shubert() -> Definition:
    first, second = (series(f"{{i}}*cos({{j}}*{x} + {{i}})", range(1, 6)) for x in ("x1", "x2"))
    shifts = (-2 * math.pi, 0, 2 * math.pi)
    points = [(_SHUBERT_TROUGH + a, _SHUBERT_PEAK + b) for a in shifts for b in shifts]
    return Definition(f"({first})*({second})", [(-10, 10)] * 2, -186.730908831024, points + [p[::-1] for p in points])


ENTRIES = [
    *(Entry(f"shekel{m}", (f"S{m}",), SOURCE, partial(_shekel, m)) for m in _SHEKEL_MINIMA),
    *(Entry(f"hartman{n}", (f"H{n}", f"hartmann{n}"), SOURCE, partial(_hartman, n)) for n in _HARTMAN),
    Entry(
        "branin",
        ("BR",),
        "Finkel, DIRECT Optimization Algorithm User Guide, appendix A.4",
        partial(_branin, "5/pi*x1 - 5.1/(4*pi^2)*x1^2 + x2 - 6", 5.1),
    ),
    Entry("goldstein-price", ("GP", "goldprice"), SOURCE, _goldstein_price),
    Entry("six-hump-camel", ("C6", "camel6", "sixhump"), SOURCE, _camel),
    Entry("shubert", ("SHU", "SH"), SOURCE, _shubert),
    Entry("branin-tomlab", (), SOURCE, partial(_branin, "x2 - 5*x1^2/(4*pi^2) + 5*x1/pi - 6", 5)),
]
