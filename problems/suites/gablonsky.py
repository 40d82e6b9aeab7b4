"""The problems that Gablonsky's guide to DIRECT adds to those of Jones."""

from __future__ import annotations

from problems.suites.entry import Definition, Entry, series

SOURCE = "Gablonsky, DIRECT Version 2.0 User Guide, section 4"


def _constant(n: int) -> Definition:
    """Every point is a minimizer."""
    return Definition("100", [(0, 1)] * n, 100, [[0.5] * n])


def _linear(n: int) -> Definition:
    return Definition("2*" + series("x{i}", range(1, n + 1)), [(0, 1)] * n, 0, [[0] * n])


def _quadratic(n: int) -> Definition:
    return Definition("10 + " + series("(x{i} - 5.3)^2", range(1, n + 1)), [(0, 10)] * n, 10, [[5.3] * n])


def _gomez3() -> Definition:
    return Definition(
        "(4 - 2.1*x1^2 + x1^4/3)*x1^2 + x1*x2 + 4*(x2^2 - 1)*x2^2",
        [(-1, 1)] * 2,
        -0.97110406728,
        [(0.109260138444, -0.623448353205)],
        ["-sin(4*pi*x1) + 2*sin(2*pi*x2)^2 <= 0"],
    )


ENTRIES = [
    Entry.family("constant", SOURCE, _constant),
    Entry.family("linear", SOURCE, _linear),
    Entry.family("quadratic", SOURCE, _quadratic),
    Entry("gomez3", (), SOURCE, _gomez3),
]
