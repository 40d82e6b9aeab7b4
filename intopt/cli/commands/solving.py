"""`intopt solve` and `intopt range`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

import intopt
from direct.runtime.executors import workers_of
from intopt.cli import options, pictures, tables
from intopt.cli.cluster import connected
from intopt.cli.output import STATUSES, report, reserved, write
from intopt.interval.interval import unwrap
from intopt.ranges import extremes
from intopt.running.display import format_enclosure, text_table
from intopt.running.monitor import Monitor
from intopt.running.result import format_witness
from intopt.solve import prepare, with_defaults
from problems import Problem, ProblemError
from problems.resolve import resolve
from problems.rewriting.structure import negated


def _steps(problem: Problem, given: dict[str, Any], last: int | None = None) -> Iterator[intopt.Step]:
    """The steps that the basic method takes within its budgets, or up to bisection number `last`."""
    budget = Monitor(given.get("max_time") if last is None else None, given.get("max_boxes"))
    shared = {name: given[name] for name in ("atol", "rtol", "precision", "x0", "eq_tol") if name in given}
    steps = intopt.steps(problem, **shared)
    while not budget.should_stop() and (step := next(steps, None)) and (last is None or step.nit <= last):
        budget.boxes += len(step.halves)
        yield step


def _trace(problem: Problem, given: dict[str, Any], maximize: bool) -> None:
    if "checkpoint" in given:
        raise ProblemError("--trace shows a search from its start, so it cannot be combined with --checkpoint")
    prepare(with_defaults("solve", {"objective": problem, "bounds": None, **given}))  # bad options come before rows
    if maximize:
        write("The steps minimize f = -objective.")
    tables.print_basic(_steps(problem, given), problem.variables)


@options.command("solve")
@click.option("--maximize", is_flag=True, help="Enclose the maximum instead, as for a model that says maximize.")
@options.gap
@options.x0
@click.option("--minimizers", is_flag=True, help="Also locate every global minimizer.")
@click.option("--xtol", metavar="TOL", help="The width to which --minimizers narrows them.  [default: 1e-6]")
@options.search
@options.files
@click.option("--trace", is_flag=True, help="Use the basic method, and print its steps.")
@options.plot
@options.as_json
def solve(
    text: str,
    variables: Any,
    constraints: Any,
    integers: Any,
    maximize: bool,
    trace: bool,
    plot: str | None,
    as_json: bool,
    **rest: Any,
) -> int:
    """Prove bounds on the global minimum."""
    given, picture = options.given(rest, options.GAPS), pictures.requested(plot)
    if "xtol" in given and not given["minimizers"]:
        raise ProblemError("--xtol has no effect without --minimizers")
    if (trace or (picture and picture.moves)) and given.setdefault("method", "basic") != "basic":
        raise ProblemError("--trace and animations show the steps of the basic method; leave out --method accelerated")
    with reserved(as_json):
        problem = resolve(text, variables, constraints, integers)
        maximize = maximize or problem.sense == "maximize"
        given.setdefault("x0", problem.x0)
        minimized = Problem.from_model(negated(problem.model)) if maximize else problem
        with connected(given) as arguments:
            if trace:
                _trace(minimized, arguments, maximize)
            if picture and given.get("method") != "basic":
                arguments["record"] = workers_of(arguments.get("workers", 1)) == 1
            result = (intopt.maximize if maximize else intopt.minimize)(problem, **arguments)
    report(str(result), result, as_json)
    if picture:
        steps = list(_steps(minimized, given, result.nit)) if given.get("method") == "basic" else []
        note = " (the boxes show the minimization of -f)" if maximize and steps else ""
        picture.draw(minimized if steps else problem, result, steps, (problem.name or text) + note)
    return STATUSES[result.status]


def _end_rows(result: intopt.Result) -> list[tuple[str, str]]:
    rows = [] if result.enclosure.is_empty else result.summary()[1][:1]
    if result.x is not None:
        rows.append(("  witness", format_witness(result)))
    return rows


@options.command("range")
@options.gap
@options.search
@options.as_json
def value_range(text: str, variables: Any, constraints: Any, integers: Any, as_json: bool, **rest: Any) -> int:
    """Prove bounds on all values of a function."""
    with reserved(as_json):
        problem = resolve(text, variables, constraints, integers)
        with connected(options.given(rest, options.GAPS)) as arguments:
            enclosure, least, greatest = extremes(problem, None, arguments)
    worst = max(least, greatest, key=lambda end: (end.status == "infeasible", not end.success))
    message = "both ends are tight to the tolerance" if worst.success else worst.message
    rows = (
        [("values in", _shown(least, greatest)), *_end_rows(least), *_end_rows(greatest)] if unwrap(enclosure) else []
    )
    lower, upper = enclosure.floats()
    fields = {"lower": lower, "upper": upper, "enclosure": enclosure, "status": worst.status, "message": message}
    report(text_table(f"{worst.status}: {message}", rows), fields | {"minimum": least, "maximum": greatest}, as_json)
    return STATUSES[worst.status]


def _shown(least: intopt.Result, greatest: intopt.Result) -> str:
    """The range, with each end to as many digits as its own search has earned."""
    return f"{format_enclosure(least.enclosure).split()[0]} {format_enclosure(greatest.enclosure).split()[1]}"
