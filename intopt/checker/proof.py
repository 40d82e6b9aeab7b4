"""Checking a certificate: its header, its claim, and the verdict."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

from . import claims, reading
from .calculus import intervals
from .calculus.arithmetics import raw, raw_range
from .calculus.libmp import make_mpf
from .cover import Progress, Walk
from .parts import parts_of
from .problem import Problem, as_problem, require_same
from .reading import CertificateError, as_bound, as_whole, require
from .sharing import run_all
from .theorem import theorem, theorem_on_roots

FORMAT = "intopt-certificate"
VERSION = 2


@dataclass(frozen=True)
class Checked:
    """What a valid certificate proves.

    Attributes
    ----------
    lower, upper : mpmath.mpf
        The enclosure of the optimum, exactly as claimed. Both are +inf (for a maximum, -inf) if D is empty. For
        roots, both are None.
    theorem : str
        The statement, with the whole problem.
    pieces : int
        The number of steps checked.
    sense : str
        "minimum" or "maximum": which optimum is enclosed; or "roots".
    clusters : tuple of (box, bool)
        For roots, disjoint boxes that hold them all, each with whether it holds exactly one. A box is a list of pairs.
    """

    lower: Any
    upper: Any
    theorem: str
    pieces: int
    sense: str = "minimum"
    clusters: tuple[tuple[Any, bool], ...] = ()

    @property
    def summary(self) -> str:
        """The verdict in a few words."""
        claim = "every root is enclosed" if self.sense == "roots" else f"the {self.sense} is enclosed"
        return f"{claim}, and all {self.pieces:,} steps hold"


def _header_of(lines: Iterator[Any]) -> dict[str, Any]:
    header: Any = next(lines, None)
    require(type(header) is dict and header.get("format") == FORMAT, "the file is no certificate")
    version = as_whole(header.get("version"), 1, 2**31, "the version")
    require(version <= VERSION, f"its format version {version} is newer than this release's; upgrade intopt")
    return header


def _check_optimum(stated: Problem, header: dict[str, Any], walk: Walk, workers: Any) -> Checked:
    sense: Any = header.get("sense")
    require(sense in ("minimum", "maximum") and type(header.get("total")) is bool, "its claim is not stated")
    precision = claims.as_precision(header)
    claim = (as_bound(header.get("lower"), precision), as_bound(header.get("upper"), precision))
    problem = stated
    lower, upper = claim
    if sense == "maximum":  # sup f = -inf(-f)
        problem = stated._replace(objective=stated.graph.make("neg", stated.objective))
        lower, upper = map(make_mpf, intervals.neg(raw_range(claim)))
    count = sum(1 for _ in parts_of(problem))  # which numbers their terms, before the witness adds to the graph
    claims.check_upper(problem, header, upper, walk.deadline)
    run_all(claims.lower_bound(problem, count, header, lower, walk), workers)
    statement = theorem(stated, sense == "maximum", header["total"], *claim)
    return Checked(make_mpf(raw(claim[0])), make_mpf(raw(claim[1])), statement, header["pieces"], sense)


def _check_roots(stated: Problem, header: dict[str, Any], walk: Walk, workers: Any) -> Checked:
    problem = stated.as_system()
    clusters = claims.clusters_of(problem, header, walk)
    run_all([claims.no_other_root(problem, header, [box for box, _ in clusters], walk)], workers)
    return Checked(None, None, theorem_on_roots(problem, clusters), header["pieces"], "roots", tuple(clusters))


def _check(lines: Iterator[Any], expected: Any, workers: Any, progress: Progress | None, deadline: float) -> Checked:
    header = _header_of(lines)
    stated = as_problem(header.get("problem"), deadline)
    is_about_roots = header.get("sense") == "roots" and header["version"] > 1
    if expected is not None:
        require_same(expected, stated, is_about_roots)
    walk = Walk(lines, as_whole(header.get("pieces"), 0, 10**12, "the number of pieces"), progress, deadline)
    checked = (_check_roots if is_about_roots else _check_optimum)(stated, header, walk, workers)
    walk.finish()
    return checked


def check(
    path: str | os.PathLike[str],
    *,
    problem: dict[str, Any] | None = None,
    workers: Any = 1,
    progress: Progress | None = None,
    max_time: float | None = None,
) -> Checked:
    """Verify a certificate, trusting no number in it.

    Parameters
    ----------
    path : path
    problem : dict, optional
        A problem in the certificate's own format. The certificate must be about it, whatever the variables' names.
    workers : int or executor
        A number of processes, or an object whose `submit(function, *args)` returns a future with `done()`,
        `result(timeout)` and `cancel()`. Four tasks are kept going for each of its `num_workers`, if it has that.
    progress : callable, optional
        Gets the number of steps read and their total.
    max_time : float, optional
        Seconds.

    Raises
    ------
    CertificateError
        If the file does not prove its claim. It is an `UnreadableCertificate` if the file cannot be opened.
    TimeoutError
        If the time limit comes before a verdict.
    """
    if not hasattr(workers, "submit") and not (isinstance(workers, numbers.Integral) and int(workers) >= 1):
        raise ValueError(f"workers must be a whole number from 1, or an executor, not {reading.quoted(workers)}")
    if problem is not None and not isinstance(problem, dict):
        raise TypeError(f"problem must be a dict in the certificate's format, not {type(problem).__name__}")
    if max_time is not None and not (isinstance(max_time, numbers.Real) and float(max_time) >= 0):
        raise ValueError(f"max_time must be a number of seconds, not {reading.quoted(max_time)}")
    deadline = inf if max_time is None else time.time() + float(max_time)
    with reading.lines_of(path) as lines:
        try:
            return _check(lines, problem, workers, progress, deadline)
        except RecursionError:
            raise CertificateError("a line is nested too deeply") from None
        except OverflowError as error:
            raise CertificateError(str(error)) from None
