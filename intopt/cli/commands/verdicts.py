"""`intopt crosscheck` and `intopt prove`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import click

import direct
import intopt
from intopt.cli import options, parsing, pictures
from intopt.cli.cluster import connected
from intopt.cli.output import STATUSES, report, reserved
from intopt.running.settings import point_of
from problems import Problem, ProblemError
from problems.problem import minimizing
from problems.resolve import locate_statement, resolve


@dataclass(frozen=True)
class Claim:
    x: list[float]
    fun: float


def _claim(problem: Problem, x: list[float] | None, fun: float | None) -> Claim | None:
    if x is None:
        return None
    return Claim(x, float(problem(point_of("--x", x, problem.dimension)) if fun is None else fun))


@options.command("crosscheck")
@click.option("--x", type=parsing.point, metavar="X1,X2,...", help="Check this point instead of DIRECT's.")
@options.numeric("--fun", "VALUE", "The value claimed at --x.  [default: the objective there]")
@options.numeric("--maxfun", "N", "DIRECT's budget of evaluations.  [default: 1000 a variable]")
@options.tolerances(
    "The claim may miss the minimum by this much.  [default: 1e-6; less if the values spread below 1]",
    "Or by this fraction of it.  [default: 1e-4]",
)
@click.option(
    "--feas-tol", metavar="TOL", help="The point may miss constraints by this much.  [default: equalities by 1e-6]"
)
@options.search
@options.files
@options.plot
@options.as_json
def crosscheck(
    text: str,
    variables: Any,
    constraints: Any,
    integers: Any,
    x: Any,
    fun: Any,
    plot: str | None,
    as_json: bool,
    **rest: Any,
) -> int:
    """Check DIRECT's answer, or your own, against a proof."""
    given, picture = options.given(rest), pictures.requested(plot)
    if x is None and fun is not None:
        raise ProblemError("--fun is the value claimed at a point; give the point with --x")
    if x is not None and ("maxfun" in given or (picture and picture.moves)):
        raise ProblemError("--maxfun and animations are about DIRECT, which does not run when --x gives the point")
    with reserved(as_json):
        problem = resolve(text, variables, constraints, integers)
        with connected({"x0": problem.x0} | given) as arguments:
            answer = intopt.crosscheck(problem, result=_claim(problem, x, fun), **arguments)
    report(str(answer), answer, as_json)
    if picture:
        steps = list(direct.steps(minimizing(problem), maxiter=answer.claim.nit)) if picture.moves else []
        picture.draw(
            minimizing(problem) if steps else problem, answer, steps, f"{problem.name or text}: {answer.verdict}"
        )
    return STATUSES[answer.verdict]


@options.command("prove", "STATEMENT")
@options.x0
@options.search
@options.files
@options.as_json
def prove(text: str, variables: Any, constraints: Any, integers: Any, as_json: bool, **rest: Any) -> int:
    """Prove an inequality, or find a counterexample.

    STATEMENT compares two formulas with <, <=, > or >=. It may be a chain, or
    file.py:name for a function that returns comparisons.

    \b
      intopt prove "exp(x) > x + 0.99" --var x=-5:5
    """
    with reserved(as_json):
        statement, bounds = locate_statement(text, variables)
        with connected(options.given(rest)) as arguments:
            proof = intopt.prove(statement, bounds, constraints=constraints, integrality=integers or None, **arguments)
    report(str(proof), proof, as_json)
    return STATUSES[proof.verdict]
