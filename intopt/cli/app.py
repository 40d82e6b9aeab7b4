"""The group of commands, and the one place where failures become messages and exit statuses."""

from __future__ import annotations

import gc
import io
import sys
import traceback
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, NoReturn

import click

from intopt.cli.commands import ampl, catalogue, checking, sampling, solving, systems, verdicts
from intopt.cli.output import BAD_INPUT, UNDECIDED, ClosedPipe, complain, drop_output
from problems import ProblemError


class _Commands(click.Group):
    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[Any, Any, list[str]]:
        if args[1:2] == ["-AMPL"] and args[0] not in self.commands:
            return ampl.solver.name, ampl.solver, args
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """Neither a user's code nor a closed pipe may choose the exit status, which scripts read as a verdict."""
        try:
            return super().invoke(ctx)
        except SystemExit as error:
            raise ProblemError(f"the objective raised SystemExit({error.code!r})") from None
        except BrokenPipeError:
            raise ClosedPipe from None


@click.group(
    cls=_Commands,
    commands=[
        solving.solve,
        solving.value_range,
        systems.roots,
        sampling.sample,
        verdicts.crosscheck,
        verdicts.prove,
        checking.check,
        catalogue.list_problems,
        catalogue.show,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(None, "-v", "--version", package_name="intopt", message="intopt %(version)s")
def app() -> None:
    """Proved global minima.

    \b
      intopt solve shekel5
      intopt solve "x^4 - 2*x^2" --var x=-2:3
      intopt crosscheck model.bch
      intopt STUB -AMPL [key=value ...]    (as AMPL, Pyomo and JuMP call a solver)

    Exit status: 0 solved, confirmed, proved or valid; 1 refuted or invalid; 2 bad input; 3 undecided.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line, and return its exit status."""
    try:
        return app.main(arguments, "intopt", standalone_mode=False, windows_expand_args=False)
    except click.ClickException as error:
        shown = io.StringIO()
        error.show(shown)
        complain(shown.getvalue().rstrip("\n"))
        return BAD_INPUT
    except (ProblemError, OSError, BrokenExecutor, FloatingPointError) as error:
        complain(f"Error: {error}")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        complain("interrupted")
    except MemoryError:
        complain("Error: out of memory")
    except ClosedPipe:
        pass
    except Exception:  # Python's own status for a bug would be 1, which scripts would read as "refuted"
        complain(f"{traceback.format_exc()}This is a bug in intopt. Please report it.")
    return UNDECIDED


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"Warning: {message}")


def main() -> NoReturn:
    """The entry point. It owns the process, so it may tune the streams and the garbage collector."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    # Importing numba makes a great many objects that live to the end. Scanning them, then or at exit, only costs time.
    gc.set_threshold(200_000)
    status = run()
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        drop_output()
    gc.freeze()
    sys.exit(status)
