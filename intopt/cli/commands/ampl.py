"""`intopt STUB -AMPL`, the call by which AMPL, Pyomo and JuMP run a solver: read STUB.nl and write STUB.sol."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import intopt
from direct.runtime.storage import atomic_write
from intopt.cli import options
from intopt.cli.cluster import connected
from intopt.cli.output import DECIDED, escaped, report
from intopt.running.display import text_table
from intopt.running.settings import output_path
from problems import Problem, ProblemError
from problems.errors import brief, suggestion
from problems.formats.files import read_bytes
from problems.formats.nl.header import open_nl
from problems.formats.nl.solution import write_solution
from problems.loading import nl_problem

ENVIRONMENT = "intopt_options"
# AMPL's solve_result_num. Pyomo reads 100 to 199 as optimal, so a stall counts as a limit, which is that of precision.
CODES = {"solved": 0, "infeasible": 200, "stopped": 400, "stalled": 410}
WITHOUT_A_POINT = 70  # added to the code of a limit
FAILURE = 500


def _environment_words() -> list[str]:
    lexer = shlex.shlex(os.environ.get(ENVIRONMENT, ""), posix=True)
    lexer.whitespace_split = True
    lexer.escape = lexer.commenters = ""  # both occur in paths
    try:
        return list(lexer)
    except ValueError:
        raise ProblemError(f"{ENVIRONMENT} has a quote that is not closed") from None


def _pairs(words: list[str]) -> Iterator[tuple[str, str]]:
    """AMPL's solvers take `key=value`, `key = value` and `key value`."""
    remaining = iter(words)
    for word in remaining:
        key, sign, value = word.partition("=")
        if not sign:
            value = next(remaining, "").removeprefix("=")
        yield key, value or next(remaining, "")


class _SolverCall(click.Command):
    """Its options are those of `solve`, spelled as the Python arguments. Arguments win over the environment."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        stub, _, *words = args
        flags = {str(param.name): param.opts[0] for param in self.params if isinstance(param, click.Option)}
        del flags["integers"]
        translated = []
        for key, value in (*_pairs(_environment_words()), *_pairs(words)):
            if key not in flags:
                hint = suggestion(key, flags) or f"; the options are {', '.join(flags)}"
                raise ProblemError(f"unknown option {brief(key)}{hint}")
            if not value:
                raise ProblemError(f"the option {key} needs a value, as in {key}=...")
            translated += [flags[key], value]
        return super().parse_args(ctx, [*translated, "--", stub])


def _model_path(stub: str) -> Path:
    """AMPL leaves the suffix out, and Pyomo does not."""
    suffixed = f"{stub}.nl"
    return Path(stub if stub.lower().endswith(".nl") and not os.path.exists(suffixed) else suffixed)


def _message(problem: Problem, result: intopt.Result, has_objective: bool) -> str:
    title, rows = result.summary()
    if not has_objective:
        rows = [row for row in rows if row[0] in ("witness", "work")]
        if result.success:
            title = "solved: there is no objective, and a feasible point is proved" + " within eq_tol" * bool(
                result.eq_tol
            )
    if result.status == "infeasible" and problem.model.equalities and not result.eq_tol:
        title += "; equalities are exact, and eq_tol=1e-8 would allow for rounded coefficients"
    return text_table(title, rows)


def _answer(problem: Problem, given: dict[str, Any], has_objective: bool) -> tuple[str, list[float], int]:
    """The message, the point and the code."""
    search = intopt.maximize if problem.sense == "maximize" else intopt.minimize
    with connected(given) as arguments:
        result = search(problem, x0=problem.x0, **arguments)
    message = _message(problem, result, has_objective)
    if result.x is not None:
        return message, result.x.tolist(), CODES[result.status]
    return message, [], CODES[result.status] + WITHOUT_A_POINT * (result.status != "infeasible")


@click.command("STUB -AMPL", cls=_SolverCall, add_help_option=False)
@click.argument("stub")
@options.gap
@options.search
@options.files
@click.option("--objno", type=click.IntRange(0))
def solver(stub: str, objno: int | None, integers: Any, **rest: Any) -> int:
    """The callers read the .sol file only after the exit status 0, so every outcome that it can hold has that."""
    path = _model_path(stub)
    data = read_bytes(path)
    header, _ = open_nl(data, str(path))
    solution = path.with_suffix(".sol")
    output_path("solution", solution)
    objective = min(header.objectives, 1) if objno is None else objno
    try:
        message, x, code = _answer(nl_problem(data, path, objno), options.given(rest, options.GAPS), objective > 0)
    except ProblemError as error:
        message, x, code = f"failure: {error}", [], FAILURE
    message = escaped(f"intopt {intopt.__version__}: {message}")
    with atomic_write(solution) as file:
        file.write(write_solution(header, message, x, objective, code))
    report(message, None, as_json=False)
    return DECIDED
