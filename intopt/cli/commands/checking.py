"""`intopt check`."""

from __future__ import annotations

from typing import Any

import click

import intopt
from intopt.checker.calculus.arithmetics import raw_range
from intopt.checker.calculus.limits import OutOfTime
from intopt.cli import options
from intopt.cli.cluster import connected
from intopt.cli.output import STATUSES, report, reserved
from intopt.cli.progress import live_line, of_checking
from intopt.interval import ends
from intopt.interval.decorated import Decorated
from intopt.interval.interval import wrap
from problems import ProblemError
from problems.resolve import resolve


def _claim(checked: intopt.Checked) -> dict[str, Any]:
    if checked.sense == "roots":
        boxes = ([ends.to_floats(raw_range(side)) for side in box] for box, _ in checked.clusters)
        return {
            "clusters": [
                {"box": box, "unique": unique} for box, (_, unique) in zip(boxes, checked.clusters, strict=True)
            ]
        }
    low, high = checked.lower._mpf_, checked.upper._mpf_
    lower, upper = ends.to_floats((low, high))
    empty = low == high and ends.is_infinite(low)
    enclosure = None if empty else wrap(Decorated((low, high)), max(low[3], high[3], 53))
    return {"lower": lower, "upper": upper, "enclosure": enclosure}


def _valid(checked: intopt.Checked) -> dict[str, Any]:
    fields = {"verdict": "valid", "message": checked.summary, "sense": checked.sense}
    return fields | _claim(checked) | {"theorem": checked.theorem, "pieces": checked.pieces}


@click.command()
@click.argument("path", metavar="FILE")
@click.option("--problem", "text", metavar="PROBLEM", help="Also check that the certificate is about this problem.")
@options.domain
@options.max_time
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
    except OutOfTime as error:
        fields = {"verdict": "undecided", "message": str(error)}
    title = f"{fields['verdict']}: {fields['message']}"
    report(f"{title}\n\n{fields['theorem']}" if "theorem" in fields else title, fields, as_json)
    return STATUSES[fields["verdict"]]
