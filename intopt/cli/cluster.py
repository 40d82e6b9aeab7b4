"""--scheduler: a Dask cluster as the `workers` argument."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from problems import ProblemError

CONNECT_SECONDS = 10


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ProblemError('--scheduler needs Dask; install it with: pip install "dask[distributed]"') from None
    if not address.strip():
        raise ProblemError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ProblemError(f"cannot connect to the Dask scheduler at {address}: {error}") from None


@contextmanager
def connected(options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The options, with a scheduler's address replaced by its workers."""
    options = dict(options)
    address = options.pop("scheduler", None)
    if address is None:
        yield options
        return
    if "workers" in options:
        raise ProblemError("give --workers or --scheduler, not both")
    with _connect(address) as client:
        yield options | {"workers": client.get_executor(pure=False)}
