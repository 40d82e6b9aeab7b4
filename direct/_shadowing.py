"""Importing this makes sure that `problems` is our package, without running a user's file of that name."""

from importlib.util import find_spec
from pathlib import Path

_found = find_spec("problems")
_place = _found and next(iter(_found.submodule_search_locations or [_found.origin or ""]))
if _place and Path(_place).resolve() != Path(__file__).parents[1].joinpath("problems").resolve():
    raise ImportError(f"{_place} hides the package `problems`, which is part of intopt. Rename it", path=_place)
