"""What surrounds every call of the prover."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from intopt.cli.cluster import connected
from intopt.cli.progress import live_line, of_search


@contextmanager
def searching(options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The options, completed with a cluster's workers and the progress line."""
    with connected(options) as ready, live_line(of_search) as callback:
        yield ready | {"callback": callback}
