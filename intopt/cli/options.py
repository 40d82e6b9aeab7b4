"""The options that several commands share, and their translation into the library's arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import click

from intopt.cli import parsing
from intopt.running.settings import METHODS, SPARE_BITS

Decorator = Callable[[Any], Any]
MAX_DIGITS = 30_000
GAPS = ("atol", "rtol")
PROBLEM_HELP = (
    "PROBLEM is a name from `intopt list`, a Minibex or AMPL .nl file, file.py:name, "
    "or a formula with a --var for each variable."
)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def numeric(name: str, metavar: str, text: str) -> Decorator:
    return click.option(name, type=parsing.number, metavar=metavar, help=text)


def file(name: str, text: str) -> Decorator:
    return click.option(name, metavar="FILE", help=text)


def tolerances(atol: str, rtol: str) -> Decorator:
    """They stay text, since 1e-400 is no float."""
    return together(click.option("--atol", metavar="TOL", help=atol), click.option("--rtol", metavar="TOL", help=rtol))


def command(name: str, argument: str = "PROBLEM") -> Decorator:
    """A command about one problem, which its function gets as `text`, `variables` and `constraints`."""
    epilog = PROBLEM_HELP if argument == "PROBLEM" else None
    return together(
        click.command(name, cls=parsing.FormulaCommand, epilog=epilog), click.argument("text", metavar=argument), domain
    )


domain = together(
    click.option(
        "--var",
        "variables",
        multiple=True,
        callback=parsing.ranges,
        metavar="NAME=LOW:HIGH",
        help="The range of a variable, such as x=-1:2 or t=0:pi/2. Repeat for each.",
    ),
    click.option(
        "--constraint",
        "constraints",
        multiple=True,
        metavar="TEXT",
        help='An inequality or an equality, such as "x^2 + y^2 <= 1". May be repeated.',
    ),
)
integers = click.option(
    "--integer", "integers", multiple=True, metavar="NAME", help="A variable with only whole values. May be repeated."
)
gap = tolerances(
    "Stop at this absolute gap.  [default: 1e-6, basic method 0.01; less if the values spread below 1]",
    "Stop at this relative gap.  [default: 1e-6; basic method 0]",
)
max_time = numeric("--max-time", "SECONDS", "Stop after this long.")
parallel = together(
    click.option("--workers", type=int, metavar="N", help="Cores to use, or -1 for all.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
)
budgets = together(
    max_time,
    numeric("--max-boxes", "N", "Stop after examining this many boxes."),
    click.option(
        "--max-memory", type=parsing.size, metavar="SIZE", help="Search depth-first beyond this.  [default: 2GB]"
    ),
)
search = together(
    integers,
    click.option("--eq-tol", metavar="TOL", help="Let points miss each equality by this much.  [default: 0, exact]"),
    click.option("--method", type=click.Choice(METHODS), help="The search.  [default: accelerated]"),
    click.option("--precision", type=int, metavar="BITS", help="The working precision.  [default: 53]"),
    click.option(
        "--digits",
        type=click.IntRange(1, MAX_DIGITS),
        metavar="N",
        help="Work to N decimal digits. For solve and range, also stop at a gap of 1e-N.",
    ),
    budgets,
    parallel,
)
x0 = click.option("--x0", type=parsing.point, metavar="X1,X2,...", help="A good point, if one is known.")
checkpoint = file("--checkpoint", "Save progress here, and resume from it if it exists.")
certificate = file("--certificate", "Write a proof that `intopt check` verifies.")
files = together(certificate, checkpoint)
plot = file("--plot", "Draw a picture (.png, .svg, .pdf) or an animation (.gif, .html).")
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def given(options: dict[str, Any], gaps: tuple[str, ...] = ()) -> dict[str, Any]:
    """The library's keyword arguments. What the user left out keeps the library's default.

    `gaps` names the tolerances that --digits sets.
    """
    digits = options.get("digits")
    implied: dict[str, Any] = {}
    if digits is not None:
        implied = dict.fromkeys(gaps, f"10^-{digits}")
        implied["precision"] = math.ceil(digits * math.log2(10)) + SPARE_BITS
    return implied | {name: value for name, value in options.items() if value is not None and name != "digits"}
