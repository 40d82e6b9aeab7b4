"""`intopt direct`."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import click

import direct
from direct.running.preparation import CONSTRAINT_RULES
from direct.runtime.interrupts import stop_on_signals
from direct.views import describe
from intopt.cli import black_box, options, pictures, tables
from intopt.cli.cluster import connected
from intopt.cli.output import DECIDED, UNDECIDED, report, reserved, write
from intopt.cli.progress import live_line
from intopt.running.claims import SampledMaximum
from intopt.running.display import format_point, text_table


def _stepwise(target: black_box.Sampled, arguments: dict[str, Any], watch: Callable[[direct.Step], None]) -> Any:
    """As `direct.minimize`, with each step passed to `watch`."""
    steps = direct.steps(target.objective, target.bounds, **arguments)
    with stop_on_signals() as stop:
        stop.immediate = True
        try:
            while True:
                step = next(steps)
                try:
                    watch(step)
                except KeyboardInterrupt as interruption:
                    steps.throw(interruption)  # which attaches the result so far
        except StopIteration as end:
            return end.value
        except KeyboardInterrupt as interruption:
            if not hasattr(interruption, "partial_result"):
                raise
            return interruption.partial_result
        finally:
            steps.close()


def _sample(target: black_box.Sampled, given: dict[str, Any], trace: bool, steps: deque[direct.Step]) -> direct.Result:
    """Run DIRECT, and keep as many of the last steps as `steps` holds."""
    printed = False

    def watch(step: direct.Step) -> None:
        nonlocal printed
        steps.append(step)
        if trace:
            tables.print_direct(step, target.variables, heading=not printed)
            printed = True

    with connected(given) as arguments, live_line(partial(describe, negated=target.negated)) as line:
        arguments["callback"] = None if trace else line
        arguments["progress"] = False  # the line above has the model's own sign
        if trace or steps.maxlen != 0:
            return _stepwise(target, arguments, watch)
        return direct.minimize(target.objective, target.bounds, **arguments)


def _summary(result: direct.Result, names: tuple[str, ...], fun: float) -> str:
    rows = [("work", f"{result.nfev:,} evaluations in {result.nit:,} iterations of {result.method}")]
    if result.fun < float("inf"):
        rows[:0] = [("best point", format_point(names, result.x)), ("value there", repr(fun))]
        if result.maxcv:
            rows.insert(2, ("equalities", f"met within {result.maxcv:.2g}"))
    elif result.maxcv < float("inf"):
        rows.insert(0, ("nearest point", format_point(names, result.nearest)))
    return text_table(f"sampled, not proved: {result.message}", rows)


@options.command("direct")
@options.integers
@options.numeric("--eq-tol", "TOL", "By how much a point may miss an equality.  [default: 1e-6]")
@click.option(
    "--constraint-rule",
    type=click.Choice(CONSTRAINT_RULES),
    help="Steer by the constraints' values, or only by whether they hold.  "
    "[default: auxiliary with equalities or integers, else hidden]",
)
@click.option("--method", type=click.Choice(direct.METHODS), help="The variant.  [default: jones]")
@options.numeric("--eps", "EPS", "The relative gain that a rectangle must promise.  [default: 1e-4]")
@click.option("--jac", metavar="FILE.py:NAME", help="The gradient, for quasi-newton.")
@options.numeric("--maxfun", "N", "Stop after the iteration with this evaluation.  [default: 1000 a variable]")
@click.option("--strict", is_flag=True, help="Never exceed --maxfun.")
@options.numeric("--maxiter", "N", "Stop after this many iterations.")
@options.max_time
@options.numeric("--max-depth", "N", "Stop once a rectangle is trisected this often along every side.")
@options.numeric("--max-infeasible", "N", "Give up after this many evaluations without a feasible point.")
@options.numeric("--f-min", "VALUE", "Stop near this known minimum.")
@options.numeric("--f-min-rtol", "TOL", "The relative error that counts as near.  [default: 1e-4]")
@options.numeric("--vol-tol", "TOL", "Stop once the best rectangle is this fraction of the box.")
@options.numeric("--len-tol", "TOL", "Stop once its size in the unit cube is this small.")
@click.option("--vectorized", is_flag=True, help="The Python function takes an (m, n) array of points.")
@options.parallel
@options.checkpoint
@options.file("--resume", "Go on from this checkpoint, with budgets that count from there.")
@click.option("--trace", is_flag=True, help="Print each iteration.")
@options.plot
@options.as_json
def sample(
    text: str,
    variables: Any,
    constraints: Any,
    integers: tuple[str, ...],
    trace: bool,
    plot: str | None,
    as_json: bool,
    **rest: Any,
) -> int:
    """Sample any function with DIRECT, without proof."""
    given, picture = options.given(rest), pictures.requested(plot)
    steps: deque[direct.Step] = deque(maxlen=0 if picture is None else None if picture.moves else 1)
    with reserved(as_json):
        target = black_box.sampled(text, variables, constraints, integers)
        if "jac" in given:
            given["jac"] = black_box.gradient(given["jac"], target)
        if target.negated and "f_min" in given:
            given["f_min"] = -given["f_min"]
        if target.negated and trace:
            write("The steps minimize f = -objective.")
        result = _sample(target, target.options | given, trace, steps)
    answer = SampledMaximum(result) if target.negated else result
    report("\n" * trace + _summary(result, target.variables, answer.fun), answer, as_json)
    if picture:
        title = target.name + " (the picture shows the minimization of -f)" * target.negated
        # A black box may be expensive, so it is not evaluated again for contours.
        picture.draw(target.objective if target.bounds is None else None, result, list(steps), title)
    return DECIDED if result.success else UNDECIDED
