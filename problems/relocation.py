"""Pickles name the module of each class, so the names of modules that have moved must still lead somewhere."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any


def keep_module_name(name: str, *members: Any) -> None:
    """Let `pickle` find these classes or functions in a module of that name."""
    module = sys.modules.setdefault(name, ModuleType(name, "Only for opening old pickles."))
    vars(module).update({member.__name__: member for member in members})
