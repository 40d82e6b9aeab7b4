"""The command line's guess at what its PROBLEM argument is: a name, a model file, `file.py:name` or a formula."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Mapping
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from problems import registry
from problems.errors import ProblemError, brief, suggestion
from problems.expression.graph import Graph
from problems.formats.formula import parse_formula
from problems.formats.scope import Scope
from problems.formats.symbolic import is_sympy
from problems.loading import load
from problems.neighbours import hidden_neighbour_hint, refuse_hidden_imports
from problems.problem import Problem, as_problem

_MODEL_SUFFIXES = (".bch", ".mbx", ".nl")
_PYTHON_TARGET = re.compile(r"(.+\.py)(?::([^:]*))?", re.IGNORECASE | re.DOTALL)
_LOOKS_LIKE_A_NAME = re.compile(r"[^\W\d][\w.-]*(?::\w*)?")
_NEEDS_BOUNDS = "needs a range for each variable, as in --var x=-1:2"

Ranges = Mapping[str, tuple[str, str]]


class Target(NamedTuple):
    """What a PROBLEM argument stands for, not yet traced.

    `objective` is a Problem, a function, a formula or a SymPy expression. `bounds` is None for a Problem that keeps
    its own.
    """

    objective: Any
    bounds: Any
    name: str | None


def _run_file(path: Path) -> ModuleType:
    """Run a user's file as a module that can import its neighbours, with its printing kept off standard output."""
    loader = SourceFileLoader(f"_intopt_user_{path.stem}", os.path.abspath(path))  # by itself Python takes only ".py"
    specification = importlib.util.spec_from_file_location(loader.name, loader.path, loader=loader)
    if not os.path.isfile(path) or specification is None:
        raise ProblemError(f"cannot read {path}: there is no such Python file")
    refuse_hidden_imports(path)
    module = importlib.util.module_from_spec(specification)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    sys.modules[module.__name__] = module
    try:
        with contextlib.redirect_stdout(sys.stderr):
            loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == module.__file__
        ]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        hint = hidden_neighbour_hint(path, error)
        raise ProblemError(f"{place}: running the file raised {type(error).__name__}: {error}{hint}") from error
    finally:
        # Workers cannot import the module, and cloudpickle sends functions by value only if it is not listed.
        del sys.modules[module.__name__]
    return module


def _from_python(path: Path, name: str | None, variables: Ranges | None) -> Target:
    if not name:
        raise ProblemError(f"say which function or Problem of the file to use, as in {path}:objective")
    members = vars(_run_file(path))
    if name not in members:
        raise ProblemError(f"{path} does not define {brief(name)}{suggestion(name, members)}")
    objective = members[name]
    if isinstance(objective, Problem):
        return Target(objective, variables, objective.name or name)
    if not (callable(objective) or isinstance(objective, str) or is_sympy(objective)):
        raise ProblemError(f"{name} in {path} is {brief(objective)}, not a function or a Problem")
    candidates = (variables, getattr(objective, "bounds", None), members.get("bounds"), members.get("BOUNDS"))
    bounds = next((candidate for candidate in candidates if candidate is not None), None)
    if bounds is None:
        raise ProblemError(f"{name} {_NEEDS_BOUNDS}, or a list named `bounds` in {path}")
    return Target(objective, bounds, name)


def _is_registry_name(text: str, variables: Ranges | None) -> bool:
    """With --var, "s5" and "sphere - 1" could be formulas, so the variables' names come first."""
    if not _LOOKS_LIKE_A_NAME.fullmatch(text):
        return False
    if variables is None:
        return True
    return ":" in text or (registry.is_registered(text) and not any(word in variables for word in text.split("-")))


def _is_model_file(text: str, variables: Ranges | None) -> bool:
    """A file of any name is one, unless the text is also a problem's name or a formula in these variables."""
    if text.lower().endswith(_MODEL_SUFFIXES):
        return True
    if not os.path.exists(text) or os.path.isdir(text) or text.lower().endswith(".py") or registry.is_registered(text):
        return False
    if variables is None:
        return True
    try:
        parse_formula(text, Graph(), Scope(list(variables)))
    except ProblemError:
        return True
    return False


def locate(text: str, variables: Ranges | None = None) -> Target:
    """What `text` stands for. A function is not traced, so a sampler can take it as a black box.

    `variables` maps names to the texts of their ends. They are the variables of a formula or, in order, of a
    function; for a Problem they replace the ranges of the variables they name.
    """
    word, variables = text.strip(), variables or None
    if _is_model_file(word, variables):
        problem = load(word)
    elif match := _PYTHON_TARGET.fullmatch(word):
        return _from_python(Path(match[1]), match[2], variables)
    elif _is_registry_name(word, variables):
        problem = _from_registry(word)
    elif variables is None:
        raise ProblemError(f"{brief(word)} is not a problem's name or a file; a formula {_NEEDS_BOUNDS}")
    else:
        return Target(text, variables, None)
    return Target(problem, variables, problem.name)


def locate_statement(text: str, variables: Ranges | None) -> tuple[Any, Any]:
    """The statement that `text` stands for, itself or as `file.py:name`, and its bounds."""
    if match := _PYTHON_TARGET.fullmatch(text.strip()):
        statement, bounds, name = _from_python(Path(match[1]), match[2], variables or None)
        if isinstance(statement, Problem):
            raise ProblemError(f"{name} is a Problem; a statement is a function that returns a comparison")
        return statement, bounds
    if variables is None:
        raise ProblemError(f"the statement {_NEEDS_BOUNDS}")
    return text, variables


def _from_registry(name: str) -> Problem:
    if registry.is_registered(name):
        return registry.get(name)
    hint = registry.nearest_name(name) or f"; there is no such file either, and a formula {_NEEDS_BOUNDS}"
    raise ProblemError(f"unknown problem {brief(name)}{hint}")


def resolve(text: str, variables: Ranges | None = None, constraints: Any = (), integers: Any = ()) -> Problem:
    """The Problem that `text` stands for, as `locate` finds it, with further constraints and integer variables."""
    objective, bounds, name = locate(text, variables)
    problem = as_problem(objective, bounds, constraints=constraints, integrality=list(integers) or None, any_sense=True)
    problem.name = name
    return problem
