"""Pictures of both methods. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        'pictures need matplotlib; install it with: pip install matplotlib (or pip install ".[plot]" in the checkout)'
    ) from error

from intopt.plot.animation import animate
from intopt.plot.branching import boxes
from intopt.plot.grid import projections
from intopt.plot.history import convergence
from intopt.plot.sampling import hull, rectangles
from intopt.plot.systems import roots

__all__ = ["animate", "boxes", "convergence", "hull", "projections", "rectangles", "roots"]
