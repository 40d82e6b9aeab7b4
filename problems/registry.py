"""Problems by name: the test problems of the suites, and those that users register."""

from __future__ import annotations

import copy
import numbers
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief, suggestion
from problems.problem import Problem
from problems.suites.entry import Definition, Entry


def _key(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).casefold()


class _Registry:
    def __init__(self, entries: Iterable[Entry], suites: dict[str, list[str]]) -> None:
        self.entries: dict[str, Entry] = {}  # under each name and alias
        for entry in entries:
            self.add(entry)
        self.suites = {suite: [self.entries[_key(name)].name for name in names] for suite, names in suites.items()}

    def add(self, entry: Entry) -> None:
        for name in (entry.name, *entry.aliases):
            if not isinstance(name, str) or not _key(name) or ":" in name:
                raise ProblemError(f"{brief(name)} cannot name a problem: give text without ':'")
            if _key(name) in self.entries:
                raise ProblemError(f"the name {name!r} is taken by the problem {self.entries[_key(name)].name!r}")
        self.entries.update({_key(name): entry for name in (entry.name, *entry.aliases)})


@cache
def _registry() -> _Registry:
    from problems.suites.catalogue import ENTRIES, SUITES

    return _Registry(ENTRIES, SUITES)


def is_registered(name: str) -> bool:
    """Whether a name, with or without a dimension, is in the registry."""
    return _key(name.partition(":")[0]) in _registry().entries


def nearest_name(name: str) -> str:
    """The end of a message that offers the nearest registered name, or nothing."""
    known = [each for entry in _registry().entries.values() for each in (entry.name, *entry.aliases)]
    return suggestion(name.partition(":")[0], known)


def _dimension(entry: Entry, suffix: str | None, n: Any) -> Any:
    if suffix is not None:
        if not re.fullmatch(r"[0-9]{1,9}", suffix.strip()) or n not in (None, int(suffix)):
            raise ProblemError(f"give the dimension once, as a whole number, as in '{entry.name}:10'")
        n = int(suffix)
    if n is not None and (isinstance(n, bool) or not isinstance(n, numbers.Integral)):
        raise ProblemError(f"the dimension must be a whole number, not {brief(n)}")
    if entry.dimensions is None:
        return n
    n = max(2, entry.dimensions.start) if n is None else int(n)
    if n not in entry.dimensions:
        raise ProblemError(f"{entry.name} has dimensions {entry.dimensions[0]} to {entry.dimensions[-1]:,}, not {n}")
    return n


def _problem(made: Definition | Problem) -> Problem:
    if isinstance(made, Problem):
        return copy.copy(made)
    if not isinstance(made, Definition):
        raise ProblemError(f"a family must return a Problem, not {brief(made)}")
    problem = Problem(made.formula, made.bounds, made.constraints)
    problem.minimum = None if made.minimum is None else float(made.minimum)
    problem.minimizers = np.array(made.minimizers, dtype=float).reshape(-1, problem.dimension)
    return problem


def get(name: str, n: int | None = None) -> Problem:
    """A problem of the registry.

    Parameters
    ----------
    name : str
        A name or an alias, in any letter case. "michalewicz:10" is a family at a dimension.
    n : int, optional
        The dimension of a family; 2 by default.

    Examples
    --------
    >>> get("S5").name
    'shekel5'
    """
    if not isinstance(name, str):
        raise ProblemError(f"a problem's name is text, not {brief(name)}")
    if not is_registered(name):
        raise ProblemError(f"unknown problem {brief(name)}{nearest_name(name)}")
    base, colon, suffix = name.partition(":")
    entry = _registry().entries[_key(base)]
    n = _dimension(entry, suffix if colon else None, n)
    family = entry.dimensions is not None
    problem = _problem(entry.define(n) if family else entry.define())
    if not family and n not in (None, problem.dimension):
        raise ProblemError(f"{entry.name} is not a family: its dimension is {problem.dimension}")
    problem.name = f"{entry.name}:{n}" if family else entry.name
    problem.source, problem.aliases = entry.source or problem.source, entry.aliases
    return problem


def names(suite: str | None = None) -> list[str]:
    """The names of all problems, or of those in one suite. `get` accepts each.

    Parameters
    ----------
    suite : str, optional
        "classics", "csendes-pal", "jones", "gablonsky", "iceo", "nelson", "hard", or a suite given to `register`.
    """
    registry = _registry()
    if suite is None:
        return list(dict.fromkeys(entry.name for entry in registry.entries.values()))
    for known, members in registry.suites.items():
        if _key(known) == _key(str(suite)):
            return list(members)
    raise ProblemError(f"unknown suite {brief(suite)}: the suites are {', '.join(registry.suites)}")


def register(
    name: str,
    problem: Problem | Callable[[int], Problem],
    *,
    aliases: Iterable[str] = (),
    suite: str | None = None,
    source: str | None = None,
) -> None:
    """Add a problem or a family to the registry of this process.

    Parameters
    ----------
    name : str
        It must not be taken.
    problem : Problem or callable
        A problem, or for a family a function from the dimension to a problem. Its `minimum` and `minimizers` are kept.
    aliases : iterable of str
        Other names.
    suite : str, optional
        A suite, new or not, in which `names` lists it.
    source : str, optional
        Where it comes from.
    """
    if not callable(problem):
        raise ProblemError(f"register takes a Problem or a function of the dimension, not {brief(problem)}")
    aliases = (aliases,) if isinstance(aliases, str) else tuple(aliases)
    registry = _registry()
    if isinstance(problem, Problem):
        registry.add(Entry(name, aliases, source, lambda: problem))
    else:
        registry.add(Entry.family(name, source, problem, aliases=aliases))
    if suite is not None:
        spelled = next((known for known in registry.suites if _key(known) == _key(suite)), suite)
        registry.suites.setdefault(spelled, []).append(name)
