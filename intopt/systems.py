"""`roots`: every solution of a system of equations in a box."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from direct.runtime.interrupts import stop_on_signals
from intopt.certificate.failure import noting_failure
from intopt.interval.evaluation import FINE_BITS
from intopt.interval.witness import Domain
from intopt.running.display import Tabular, format_box
from intopt.running.monitor import Monitor, Progress
from intopt.running.outcome import Cluster, Found
from intopt.running.settings import DEFAULT_MEMORY, Settings, make_settings
from problems.expression.model import Model
from problems.problem import system_problem

SHOWN_CLUSTERS = 50
_DOUBTS = " (a multiple root, one on the edge of the box or of a domain, roots too close for xtol, or a near miss)"


@dataclass(frozen=True, repr=False, eq=False)
class Roots(Tabular):
    """The answer of `roots`. Whatever the status, every root lies in one of the clusters.

    Attributes
    ----------
    clusters : tuple of Cluster
        A cluster that is `unique` is proved to hold exactly one root. Any other may hold none, one or many.
    x : (k, n) ndarray
        The middle of each cluster.
    boxes : (k, n, 2) ndarray
        A cover of the roots: the clusters, or if the search is incomplete a finer one.
    status : str
        "solved" if every box is refuted or narrowed to `xtol`, "stopped" by a budget, or "stalled" on too many roots;
        `success` is ``status == "solved"``.
    message : str
    nit, nfev : int
        Bisections, and interval evaluations.
    elapsed : float
        Seconds.
    variables : tuple of str
    removed : dict of (k, n, 2) ndarray, or None
        With ``record=True``, the boxes that the search ruled out, by the name of the device that did it.
    """

    clusters: tuple[Cluster, ...]
    boxes: np.ndarray
    status: str
    message: str
    nit: int
    nfev: int
    elapsed: float
    variables: tuple[str, ...]
    removed: dict[str, np.ndarray] | None = None

    @property
    def success(self) -> bool:
        return self.status == "solved"

    @property
    def x(self) -> np.ndarray:
        boxes = np.array([cluster.box for cluster in self.clusters]).reshape(-1, len(self.variables), 2)
        with np.errstate(invalid="ignore"):
            return (boxes * 0.5).sum(axis=-1)

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A title and labelled rows of text, as printed."""
        rows = [
            (f"{'root' if cluster.unique else 'unproved cluster'} {k}", format_box(self.variables, cluster.box))
            for k, cluster in enumerate(self.clusters[:SHOWN_CLUSTERS], 1)
        ]
        if len(self.clusters) > SHOWN_CLUSTERS:
            rows.append(("", f"and {len(self.clusters) - SHOWN_CLUSTERS:,} more"))
        work = f"bisections {self.nit:,}, evaluations {self.nfev:,}, {self.elapsed:.3g} s"
        return f"{self.status}: {self.message}", [*rows, ("work", work)]


def _census(clusters: tuple[Cluster, ...]) -> str:
    proved = sum(cluster.unique for cluster in clusters)
    unproved = len(clusters) - proved
    if not clusters:
        return "the box is proved to hold no root"
    roots = f"{proved:,} root{'s' * (proved != 1)} proved unique"
    if not unproved:
        return f"{roots}, and there is no other"
    return f"{roots}; any other lies in {unproved:,} unproved cluster{'s' * (unproved != 1)}"


def _verdict(model: Model, found: Found, monitor: Monitor) -> tuple[str, str]:
    census = _census(found.clusters)
    if found.complete:
        singular = not all(cluster.unique for cluster in found.clusters)
        return "solved", census + _DOUBTS * singular
    if monitor.reason:
        return "stopped", f"{monitor.reason}; {census}"
    unknowns = [
        each for each in model.variables if not each.integer and (each.lower is None or each.lower != each.upper)
    ]
    if len(model.equalities) < len(unknowns):
        return (
            "stalled",
            f"there are fewer equations than unknowns, so `boxes` only covers the roots; {census}",
        )
    return "stalled", f"the roots form a continuum or are too flat for xtol, and `boxes` covers them; {census}"


def _search(model: Model, settings: Settings, monitor: Monitor) -> Found:
    if model.integers and Domain(model, FINE_BITS).has_empty_range:
        return Found(np.empty((0, len(model.variables), 2)), (), True, 0, 0)
    with monitor.paused():
        from intopt.search.control.systems import find_roots  # needs numba

    return find_roots(model, settings, monitor)


def _certify(model: Model, settings: Settings, monitor: Monitor, found: Found) -> None:
    with monitor.paused():
        from intopt.certificate.roots import write_roots  # needs numba

    assert settings.certificate is not None
    clusters, unique = write_roots(model, settings.certificate, settings.xtol, monitor, found)
    if (clusters, unique) != (len(found.clusters), sum(cluster.unique for cluster in found.clusters)):
        shortfall = f"of its {clusters:,} cluster{'s' * (clusters != 1)}, it proves {unique:,} to hold exactly one root"
        found.notes.append(f"the certificate falls short of the search: {shortfall}")


def roots(
    equations: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    xtol: float = 1e-9,
    max_time: float | None = None,
    max_boxes: int | None = None,
    max_memory: float = DEFAULT_MEMORY,
    callback: Callable[[Progress], Any] | None = None,
    certificate: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    devices: Collection[str] | None = None,
    record: bool = False,
) -> Roots:
    """Find every root of a system in a box, and prove that there is no other.

    Parameters
    ----------
    equations : callable, str, SymPy expression, a sequence of them, or Problem
        A function that returns a vector, formulas with or without ``=``, or a Problem: its constraints are the system.
    bounds, args, constraints, integrality
        As for `minimize`. Only roots that satisfy the constraints count.
    xtol : float
        The width to which boxes are narrowed. Roots closer than this may share a cluster.
    max_time, max_boxes, max_memory, callback, progress, devices, record
        As for `minimize`. The callback's bounds mean nothing here.
    certificate : path, optional
        Where to write a proof that `check_certificate` can verify. Its clusters are a little wider than the result's.

    Returns
    -------
    Roots

    Examples
    --------
    >>> found = roots(["x^2 + y^2 = 5", "x*y = 2"], {"x": (0, 3), "y": (0, 3)})
    >>> found.x.round(9).tolist(), [cluster.unique for cluster in found.clusters]
    ([[1.0, 2.0], [2.0, 1.0]], [True, True])
    """
    monitor = Monitor(max_time, max_boxes, callback, progress)
    problem = system_problem(equations, bounds, args=args, constraints=constraints, integrality=integrality)
    settings = make_settings(
        problem.model,
        method="accelerated",
        atol=0,
        rtol=0,
        precision=53,
        x0=None,
        minimizers=True,
        xtol=xtol,
        max_memory=max_memory,
        certificate=certificate,
        devices=devices,
        record=record,
    )
    monitor.restart_clock()
    monitor.phase = "roots"
    with closing(monitor.line), stop_on_signals(sigint=True, sigterm=bool(settings.certificate)) as monitor.signals:
        with monitor.half_the_time() if settings.certificate else nullcontext():
            found = _search(problem.model, settings, monitor)
        status, message = _verdict(problem.model, found, monitor)
        if settings.certificate:
            with noting_failure(settings.certificate, found.notes):
                _certify(problem.model, settings, monitor, found)
    if monitor.failure:
        raise monitor.failure
    return Roots(
        clusters=tuple(sorted(found.clusters, key=lambda cluster: (not cluster.unique, cluster.box[:, 0].tolist()))),
        boxes=found.boxes,
        status=status,
        message="; ".join([message, *found.notes]),
        nit=found.nit,
        nfev=found.nfev,
        elapsed=monitor.elapsed,
        variables=problem.variables,
        removed=found.removed,
    )
