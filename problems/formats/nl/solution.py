"""The .sol file by which a solver answers a .nl file. Its text form serves for a binary model too."""

from __future__ import annotations

from collections.abc import Sequence

from problems.formats.nl.header import Header

_DEFAULT_OPTIONS = (1, 1, 0)


def write_solution(header: Header, message: str, x: Sequence[float], objective: int, code: int) -> bytes:
    """`x` is empty if there is no point, `objective` counts from 1, and `code` is AMPL's solve_result_num."""
    # An empty line ends the message for AMPL, and the line "Options" for Pyomo.
    said = [line for line in message.split("\n") if line.strip() not in ("", "Options")]
    options = header.options or _DEFAULT_OPTIONS
    tolerance = [] if header.bound_tolerance is None else [header.bound_tolerance]
    duals = 0
    sizes = (header.rows, duals, header.variables, len(x))
    numbers = [len(options) + 2 * len(tolerance), *options, *sizes, *tolerance, *x]
    lines = [*said, "", "Options", *map(repr, numbers), f"objno {objective - 1} {code}", ""]
    return "\n".join(lines).encode("ascii", "backslashreplace")
