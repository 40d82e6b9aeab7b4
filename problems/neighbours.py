"""A model file's neighbours that are named like our packages. Those are loaded first, and so hide them."""

from __future__ import annotations

import ast
import sys
from pathlib import Path

from problems.errors import PACKAGES, ProblemError


def _hidden(path: Path) -> dict[str, Path]:
    """By name, what lies beside the file, other than itself and our own packages."""
    path = path.resolve()
    if path.parent == Path(__file__).resolve().parents[1]:
        return {}
    beside = [
        (name, path.with_name(name + suffix)) for suffix in ("", ".py") for name in PACKAGES if name in sys.modules
    ]
    return {
        name: other for name, other in beside if other != path and (other.is_file() if other.suffix else other.is_dir())
    }


def _explanation(name: str, neighbour: Path) -> str:
    return f"`import {name}` gives intopt's package of that name, not {neighbour}. Rename yours"


def _imported_names(path: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError):  # running the file reports it
        return set()
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {module.partition(".")[0] for module in modules}


def refuse_hidden_imports(path: Path) -> None:
    """Refuse a file that Python would give its neighbour, and we something else."""
    for name, neighbour in _hidden(path).items():
        is_module = neighbour.is_file() or (neighbour / "__init__.py").is_file()
        if is_module and name in _imported_names(path):
            raise ProblemError(f"in {path}, {_explanation(name, neighbour)}")


def hidden_neighbour_hint(path: Path, error: BaseException) -> str:
    """The end of the message for an error that a hidden neighbour may have caused, say in a further import."""
    if not isinstance(error, (ImportError, AttributeError)):
        return ""
    return "".join(f"\n{_explanation(*hidden)}" for hidden in _hidden(path).items() if f"'{hidden[0]}" in str(error))
