"""What to solve: problems from Python functions, formulas and model files, and a registry of test problems."""

from problems.errors import ProblemError

__all__ = ["ProblemError"]
