"""`check_certificate`: the independent checker, for a `Problem` and for any kind of workers."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from direct.runtime import checks
from direct.runtime.executors import Attendance, workers_of
from intopt.checker import Checked, UnreadableCertificate, check
from problems import Problem, ProblemError
from problems.errors import brief
from problems.formats.encoding import encode_with_integers


class MissingCertificate(UnreadableCertificate, ProblemError):
    """A file that cannot be opened proves nothing, and is bad input too."""


class _Task:
    """A future that is computed here if no worker is left for it."""

    def __init__(self, call: Callable[[], None], executor: Any, attendance: Attendance) -> None:
        self._call = call
        self._attendance = attendance
        self._future = executor.submit(call) if attendance.size() else None

    def done(self) -> bool:
        return self._future is None or self._future.done() or not self._attendance.size()

    def result(self, timeout: float | None = None) -> None:
        if self._future is not None and (timeout is not None or self._future.done()):
            self._future.result(timeout)
        else:
            self.cancel()
            self._call()

    def cancel(self) -> None:
        if self._future is not None:
            self._future.cancel()


class _AttendedExecutor:
    """An executor whose workers may all leave, as a cluster's do."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._attendance = Attendance(executor, "checking here until one joins")

    @property
    def num_workers(self) -> int:
        return max(self._attendance.size(), 1)

    def submit(self, function: Callable[..., None], *args: Any) -> _Task:
        return _Task(partial(function, *args), self._executor, self._attendance)

    def close(self) -> None:
        self._attendance.close()


def check_certificate(
    path: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    workers: int | Executor = 1,
    progress: Callable[[int, int], Any] | None = None,
    max_time: float | None = None,
) -> Checked:
    """Verify a certificate, trusting no number in it.

    Parameters
    ----------
    path : path
    problem : Problem, optional
        Also check that the certificate is about this problem: the same operations, constants and bounds.
    workers : int or concurrent.futures.Executor
        Processes to check with (-1: one a core).
    progress : callable, optional
        Gets the number of steps read and their total.
    max_time : float, optional
        Seconds.

    Returns
    -------
    Checked

    Raises
    ------
    CertificateError
        If the file does not prove its claim.
    TimeoutError
        If `max_time` has passed before a verdict.
    """
    if problem is not None and not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not {brief(problem)}")
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"a certificate is given by its path, not by {type(path).__name__}")
    seconds = None if max_time is None else checks.number("max_time", max_time)
    expected = None if problem is None else encode_with_integers(problem.model)
    sharers = workers_of(workers, processes=True)
    with ExitStack() as stack:
        if not isinstance(sharers, int):
            sharers = stack.enter_context(closing(_AttendedExecutor(sharers)))
        try:
            return check(path, problem=expected, workers=sharers, progress=progress, max_time=seconds)
        except UnreadableCertificate as error:
            raise MissingCertificate(*error.args) from None
