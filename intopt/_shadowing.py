"""Importing this makes sure that `direct` and `problems` are our packages, without running a user's files so named.

It cannot share its code with them, since they are what may be hidden.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

for _name in ("problems", "direct"):
    _found = find_spec(_name)
    _place = _found and next(iter(_found.submodule_search_locations or [_found.origin or ""]))
    if _place and Path(_place).resolve() != Path(__file__).parents[1].joinpath(_name).resolve():
        _message = f"{_place} hides the package `{_name}`, which is part of intopt. Rename it"
        if sys.argv[:1] == ["-m"] and "intopt" in sys.orig_argv:  # Python's status 1 would read as "refuted"
            sys.stderr.write(f"Error: {repr(_message)[1:-1]}\n")
            sys.exit(2)
        raise ImportError(_message, path=_place)
