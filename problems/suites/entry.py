"""How a suite describes a problem to the registry."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from problems import limits


class Definition(NamedTuple):
    """A formula in x1 ... xn with its box, its published minimum and points that attain it."""

    formula: str
    bounds: Sequence[tuple[Any, Any]]
    minimum: float | None = None
    minimizers: Sequence[Sequence[float]] = ()
    constraints: Sequence[str] = ()


class Entry(NamedTuple):
    """`define` makes a Definition or a Problem. It takes the dimension if this is a family, which has `dimensions`."""

    name: str
    aliases: tuple[str, ...]
    source: str | None
    define: Callable[..., Any]
    dimensions: range | None = None

    @classmethod
    def family(
        cls,
        name: str,
        source: str | None,
        define: Callable[[int], Any],
        least: int = 1,
        most: int = limits.MAX_FAMILY_DIMENSION,
        aliases: tuple[str, ...] = (),
    ) -> Entry:
        return cls(name, aliases, source, define, range(least, most + 1))


def series(term: str, indices: Iterable[int], joint: str = " + ") -> str:
    """The terms for these indices, joined. In `term`, {i} is the index and {j} the next one."""
    return joint.join(term.format(i=i, j=i + 1) for i in indices)


def rows(table: str) -> list[list[str]]:
    """The numerals of a table, one row a line."""
    return [line.split() for line in table.strip().splitlines()]


def squared_distance(centre: Sequence[str]) -> str:
    return " + ".join(f"(x{i} - {coordinate})^2" for i, coordinate in enumerate(centre, 1))


def tabulated(known: dict[int, tuple[float, str]], n: int) -> tuple[float | None, list[list[float]]]:
    """The minimum and minimizers of a family in n dimensions, from a table of minima and rows of coordinates."""
    minimum, points = known.get(n, (None, ""))
    coordinates = [float(numeral) for numeral in points.split()]
    return minimum, [coordinates[start : start + n] for start in range(0, len(coordinates), n)]
