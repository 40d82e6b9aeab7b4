"""`intopt list` and `intopt show`."""

from __future__ import annotations

from typing import Any

import click

import problems
from intopt.cli import options
from intopt.cli.output import DECIDED, report, reserved
from intopt.running.display import format_point, text_table
from problems import Problem, ProblemError
from problems.resolve import resolve

_LISTED = ("name", "aliases", "dimension", "minimum", "source")
_SHOWN = (*_LISTED, "sense", "variables", "bounds", "integrality", "constraints", "x0", "minimizers")
_SHOWN_MINIMIZERS = 5


def _fields(problem: Problem, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(problem, name) for name in names}


def _listing(entries: list[Problem]) -> str:
    row = "{:<20}  {:>9}  {:>18}  {}"
    lines = [row.format("name", "variables", "published minimum", "aliases")]
    for entry in entries:
        minimum = "" if entry.minimum is None else f"{entry.minimum:.12g}"
        lines.append(row.format(entry.name, entry.dimension, minimum, ", ".join(entry.aliases)).rstrip())
    if any(":" in str(entry.name) for entry in entries):
        lines.append("\nA name with a colon is a family: the number after it chooses the dimension.")
    return "\n".join(lines)


@click.command("list")
@click.option("--suite", metavar="NAME", help="Only one suite, such as classics, jones or hard.")
@options.as_json
def list_problems(suite: str | None, as_json: bool) -> int:
    """List the test problems."""
    entries = [problems.get(name) for name in problems.names(suite)]
    report(_listing(entries), [_fields(entry, _LISTED) for entry in entries], as_json)
    return DECIDED


def _description(problem: Problem) -> str:
    facts = [("aliases", ", ".join(problem.aliases)), ("source", problem.source or "")]
    facts.append(("published minimum", "" if problem.minimum is None else repr(problem.minimum)))
    facts.append(("starting point", "" if problem.x0 is None else format_point(problem.variables, problem.x0)))
    facts += [("near", format_point(problem.variables, x)) for x in problem.minimizers[:_SHOWN_MINIMIZERS]]
    if len(problem.minimizers) > _SHOWN_MINIMIZERS:
        facts.append(("", f"and {len(problem.minimizers) - _SHOWN_MINIMIZERS} more points"))
    heading = text_table(problem.name, [fact for fact in facts if fact[1]]) + "\n\n" if problem.name else ""
    return f"{heading}{problem}"


@options.command("show")
@options.integers
@click.option("--minibex", is_flag=True, help="Print it as a Minibex file.")
@options.as_json
def show(text: str, variables: Any, constraints: Any, integers: Any, minibex: bool, as_json: bool) -> int:
    """Print a problem as it is understood."""
    if minibex and as_json:
        raise ProblemError("give --minibex or --json, not both")
    with reserved(as_json or minibex):
        problem = resolve(text, variables, constraints, integers)
    shown = problem.to_minibex().rstrip("\n") if minibex else _description(problem)
    report(shown, _fields(problem, _SHOWN) | {"text": str(problem)} if as_json else None, as_json)
    return DECIDED
