"""`intopt check`."""

from __future__ import annotations

from typing import Any

import click

import intopt
from intopt.cli import options
from intopt.cli.cluster import connected
from intopt.cli.output import STATUSES, report, reserved
from intopt.cli.progress import live_line, of_checking
from intopt.interval import ends
from intopt.interval.decorated import Decorated
from intopt.interval.interval import wrap
from problems import ProblemError
from problems.resolve import resolve


def _valid(checked: intopt.Checked) -> dict[str, Any]:
    low, high = checked.lower._mpf_, checked.upper._mpf_
    lower, upper = ends.to_floats((low, high))
    empty = low == high and ends.is_infinite(low)
    enclosure = None if empty else wrap(Decorated((low, high)), max(low[3], high[3], 53))
    message = f"the {checked.sense} is enclosed, and all {checked.pieces:,} steps hold"
    fields = {"verdict": "valid", "message": message, "sense": checked.sense, "lower": lower, "upper": upper}
    return fields | {"enclosure": enclosure, "theorem": checked.theorem, "pieces": checked.pieces}


@click.command()
@click.argument("path", metavar="FILE")
@click.option("--problem", "text", metavar="PROBLEM", help="Also check that the certificate is about this problem.")
@options.domain
@options.parallel
@options.as_json
def check(path: str, text: str | None, variables: Any, constraints: Any, as_json: bool, **rest: Any) -> int:
    """Verify a certificate, and print what it proves."""
    if text is None and (variables or constraints):
        raise ProblemError("--var and --constraint belong to a --problem, which is missing")
    try:
        with reserved(as_json), connected(options.given(rest)) as arguments, live_line(of_checking) as line:
            problem = None if text is None else resolve(text, variables, constraints)
            fields = _valid(intopt.check_certificate(path, problem=problem, progress=line, **arguments))
    except ProblemError:  # a file that cannot be opened is both kinds of error, and counts as bad input
        raise
    except intopt.CertificateError as error:
        fields = {"verdict": "invalid", "message": str(error)}
    title = f"{fields['verdict']}: {fields['message']}"
    report(f"{title}\n\n{fields['theorem']}" if "theorem" in fields else title, fields, as_json)
    return STATUSES[fields["verdict"]]
