"""What to solve: problems from Python functions, formulas and model files, and a registry of test problems."""

from problems import _former_names  # noqa: F401
from problems.errors import ProblemError
from problems.loading import load
from problems.problem import Problem
from problems.registry import get, names, register

__all__ = ["Problem", "ProblemError", "get", "load", "names", "register"]
