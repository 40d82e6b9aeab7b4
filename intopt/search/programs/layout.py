"""What compiled code knows of a problem. n counts variables; function 0 is the objective, 1 to m are constraints."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intopt.kernel.program import Program


class Task(NamedTuple):
    """The functions, as programs and tables of their registers."""

    over: Program  # runs on boxes
    at: Program  # the same instructions, run on points
    linear: Program  # the linear relaxation
    functions: np.ndarray  # (m + 1,)
    gradients: np.ndarray  # (m + 1, n)
    hessian: np.ndarray  # (n, n) for the objective, or empty
    slopes: np.ndarray  # (m + 1, n) in `linear`, or empty
    offsets: np.ndarray  # (m + 1,) likewise
    strict: np.ndarray  # (m + 1,) whether the constraint excludes equality
    inner: np.ndarray  # (n, 2) the floats that are proved to lie within the bounds
    zero: int  # the register of every derivative that is identically zero
