"""A way for a solver to look in on long loops over a graph, and to end them by raising an exception."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_STRIDE = 2048
_WATCHER: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Callable[[], None]) -> Iterator[None]:
    """Call `watcher` every few milliseconds from the paced loops that run in this block."""
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def paced(items: Sequence[Item]) -> Iterable[Item]:
    """The items, for a loop that can be abandoned at any point."""
    watcher = _WATCHER.get()
    if watcher is None:
        return items
    watcher()
    return items if len(items) <= _STRIDE else _in_strides(items, watcher)


def _in_strides(items: Sequence[Item], watcher: Callable[[], None]) -> Iterator[Item]:
    for start in range(0, len(items), _STRIDE):
        yield from items[start : start + _STRIDE]
        watcher()
