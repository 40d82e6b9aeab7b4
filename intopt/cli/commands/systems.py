"""`intopt roots`."""

from __future__ import annotations

from typing import Any

import click

import intopt
from intopt.cli import options, parsing, pictures
from intopt.cli.output import STATUSES, report, reserved
from problems import ProblemError
from problems.problem import system_problem
from problems.resolve import locate


@click.command(cls=parsing.FormulaCommand)
@click.argument("texts", metavar="SYSTEM...", nargs=-1, required=True)
@options.domain
@options.integers
@click.option("--xtol", metavar="TOL", help="The width to which roots are narrowed.  [default: 1e-9]")
@options.budgets
@options.certificate
@options.file("--plot", "Draw a picture (.png, .svg, .pdf).")
@options.as_json
def roots(
    texts: tuple[str, ...],
    variables: Any,
    constraints: Any,
    integers: Any,
    plot: str | None,
    as_json: bool,
    **rest: Any,
) -> int:
    """Find all roots of a system, and prove that there is no other.

    SYSTEM is a model file, whose constraints are the system; file.py:name for a function that returns a vector; or
    formulas, with or without "=", and a --var for each variable, as in

    \b
      intopt roots "x^2 + y^2 = 5" "x*y = 2" --var x=-3:3 --var y=-3:3
    """
    if len(texts) > 1 and variables is None:
        raise ProblemError("formulas need a range for each variable, as in --var x=-1:2")
    picture = pictures.requested(plot)
    if picture and picture.moves:
        raise ProblemError("the search for roots has no animation; draw a .png, .svg or .pdf file")
    with reserved(as_json):
        equations, bounds = (texts, variables) if len(texts) > 1 else locate(texts[0], variables)[:2]
        system = system_problem(equations, bounds, args=(), constraints=constraints, integrality=integers or None)
        found = intopt.roots(system, record=bool(picture), **options.given(rest))
    report(str(found), found, as_json)
    if picture:
        picture.draw(system, found, [], ",  ".join(texts))
    return STATUSES[found.status]
