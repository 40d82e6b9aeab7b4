"""The working arrays of each device and local search. Nothing in them outlasts a call of its owner.

n counts variables, and m constraints.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.kernel.operations.lanes import LANES

MEMORY = 8  # curvature pairs of the quasi-Newton descent


class Simplex(NamedTuple):
    """Minimize row 0 with each other row between minus its span and 0, over [-1, 1]^n."""

    slopes: np.ndarray  # (m + 2, n)
    constants: np.ndarray  # (m + 2,)
    spans: np.ndarray  # (m + 2,) infinite for an inequality
    multipliers: np.ndarray  # (m + 2,)
    solution: np.ndarray  # (n + m + 2,) the variables, then the scaled rows
    tableau: np.ndarray  # (m + 2, n)
    floor: np.ndarray  # (n + m + 2,)
    ceiling: np.ndarray  # (n + m + 2,)
    scale: np.ndarray  # (m + 2,)
    basic: np.ndarray  # (m + 2,)
    nonbasic: np.ndarray  # (n,)


class Inequality(NamedTuple):
    """The sum of slopes[i] * (x[i] - origin[i])."""

    slopes: np.ndarray  # (n, 2)
    origin: np.ndarray  # (n,)
    lows: np.ndarray  # (n,) the least value of each term


class Taylor(NamedTuple):
    """Entry a of each array belongs to the variable `free[a]`."""

    free: np.ndarray
    reach: np.ndarray  # how far the side extends from the centre
    factor: np.ndarray  # (n, n), or empty without a Hessian
    curvature: np.ndarray
    coupling: np.ndarray
    shift: np.ndarray
    step: np.ndarray


class Newton(NamedTuple):
    free: np.ndarray  # the variables in which a minimizer is stationary
    inverse: np.ndarray  # (n, n), or empty without a Hessian


class Shaving(NamedTuple):
    piece: np.ndarray  # (n, 2, LANES)
    hull: np.ndarray  # (n, 2, LANES)
    least: np.ndarray  # (LANES,) the least bound of any slice


class Descent(NamedTuple):
    point: np.ndarray
    gradient: np.ndarray
    direction: np.ndarray
    steps: np.ndarray  # (MEMORY, n)
    changes: np.ndarray  # (MEMORY, n) of the gradient
    products: np.ndarray  # (MEMORY,) of each step with its change
    weights: np.ndarray  # (MEMORY,)


class Moves(NamedTuple):
    """Of sequential linear programming."""

    limits: np.ndarray  # (n, LANES)
    last: np.ndarray  # (n, LANES) the previous step


# u.c, the slack of that and of J'u, and |u|.
TOTALS = np.dtype([("value", float), ("slack", float), ("length", float)], align=True)
FIT_STATUS = np.dtype(
    [
        ("lane", np.int64),  # whose rows are written
        ("is_bent", np.bool_),  # whether `misfit` has taken its errors into its value
        ("has_curvatures", np.bool_),  # whether they have been evaluated for this batch
    ],
    align=True,
)


class Direction(NamedTuple):
    """A vector u with an entry for each residual."""

    vector: np.ndarray
    slopes: np.ndarray  # J'u
    totals: Any  # one record of TOTALS


class Fit(NamedTuple):
    """Linearized residuals c + J d +- E, one a row, and their least squares."""

    values: np.ndarray  # c
    slopes: np.ndarray  # J
    errors: np.ndarray  # E
    slack: np.ndarray  # what each row adds to the rounding errors of a sum over the rows
    weights: np.ndarray
    centre: np.ndarray  # x = centre + radii d
    radii: np.ndarray
    normal: np.ndarray
    pull: np.ndarray
    ridge: np.ndarray
    factor: np.ndarray
    step: np.ndarray
    combined: np.ndarray  # (n + 1 + n (n + 1) / 2, 2) the gradient, the value and the Hessian of misfit.r
    misfit: Direction
    row: Direction
    limits: np.ndarray  # (LANES,) the greatest norm of the residuals that the cutoff allows
    least: np.ndarray  # (LANES,) a lower bound of the sum of squares
    status: Any  # one record of FIT_STATUS


def _new_fit(residuals: int, n: int) -> Fit:
    rows = {name: np.zeros(residuals) for name in ("values", "errors", "slack", "weights")}
    columns = {name: np.zeros(n) for name in ("centre", "radii", "pull", "ridge", "step")}
    matrices = {name: np.zeros((n, n)) for name in ("normal", "factor")}
    lanes = {name: np.zeros(LANES) for name in ("limits", "least")}
    misfit, row = (Direction(np.zeros(residuals), np.zeros(n), np.zeros(1, TOTALS)[0]) for _ in range(2))
    return Fit(
        slopes=np.zeros((residuals, n)),
        combined=np.zeros((n + 1 + n * (n + 1) // 2, 2)),
        misfit=misfit,
        row=row,
        status=np.zeros(1, FIT_STATUS)[0],
        **rows,
        **columns,
        **matrices,
        **lanes,
    )


_NO_FIT = _new_fit(0, 0)  # shared, since nothing writes to it


class Workspaces(NamedTuple):
    simplex: Simplex
    inequality: Inequality
    propagated: np.ndarray  # (LANES,) the lower bounds that propagation found
    taylor: Taylor
    newton: Newton
    shaving: Shaving
    smears: np.ndarray  # (n,) of the Lagrangian
    descent: Descent
    moves: Moves
    fit: Fit


def new_workspaces(n: int, rows: int, hessian_shape: tuple[int, ...], residuals: int) -> Workspaces:
    """`rows` are those of the tableau."""
    zeros = np.zeros
    return Workspaces(
        simplex=Simplex(
            slopes=zeros((rows, n)),
            constants=zeros(rows),
            spans=zeros(rows),
            multipliers=zeros(rows),
            solution=zeros(n + rows),
            tableau=zeros((rows, n)),
            floor=zeros(n + rows),
            ceiling=zeros(n + rows),
            scale=zeros(rows),
            basic=zeros(rows, np.int64),
            nonbasic=zeros(n, np.int64),
        ),
        inequality=Inequality(slopes=zeros((n, 2)), origin=zeros(n), lows=zeros(n)),
        propagated=zeros(LANES),
        taylor=Taylor(
            free=zeros(n, np.int64),
            reach=zeros(n),
            factor=zeros(hessian_shape),
            curvature=zeros(n),
            coupling=zeros(n),
            shift=zeros(n),
            step=zeros(n),
        ),
        newton=Newton(free=zeros(n, np.int64), inverse=zeros(hessian_shape)),
        shaving=Shaving(piece=zeros((n, 2, LANES)), hull=zeros((n, 2, LANES)), least=zeros(LANES)),
        smears=zeros(n),
        descent=Descent(
            point=zeros(n),
            gradient=zeros(n),
            direction=zeros(n),
            steps=zeros((MEMORY, n)),
            changes=zeros((MEMORY, n)),
            products=zeros(MEMORY),
            weights=zeros(MEMORY),
        ),
        moves=Moves(limits=zeros((n, LANES)), last=zeros((n, LANES))),
        fit=_new_fit(residuals, n) if residuals else _NO_FIT,
    )
