"""DIRECT: global minimization of a black box by dividing rectangles."""

from direct import _shadowing  # noqa: F401
from direct.result import Result
from direct.rules.methods import METHODS
from direct.scipy_style import direct
from direct.search import Search
from direct.solve import minimize, steps
from direct.views import Progress, Rectangles, Step

__all__ = ["METHODS", "Progress", "Rectangles", "Result", "Search", "Step", "direct", "minimize", "steps"]
