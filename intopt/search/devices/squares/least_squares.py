"""The bound and the contraction for a sum of squares S = |r|^2.

For any vector u, u.r(x) <= |u| sqrt(S(x)), by Cauchy and Schwarz. With the box as d in [-1, 1]^n, each residual lies in
c + J d +- E (see `residuals`). So wherever S <= s^2,

    u.c + (J'u).d - |u|.E <= |u| s.

The residual of the linearized fit, as u, bounds S. A row of its pseudo-inverse makes this nearly an inequality in one
d. Needs no smoothness.

The sums are formed in plain floats. One of k terms errs by less than k 2^-53 of the sum of their sizes, which `slack`
covers twice over, and underflow adds less than TINY to a length.
"""

from __future__ import annotations

from math import inf, sqrt

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import backward, read, require
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.algebra import normal_equations
from intopt.search.core.batch import discard, evaluate, is_late, is_open, load, raise_lower
from intopt.search.core.pinning import separately
from intopt.search.core.sources import locate
from intopt.search.core.state import VALUES, State
from intopt.search.core.workspaces import Direction
from intopt.search.devices.affine import impose
from intopt.search.devices.squares.curvature import bend
from intopt.search.devices.squares.residuals import EPSILON, HUGE, TINY, write_rows
from intopt.search.programs.layout import RELAXATIONS, RESIDUALS

# The ridge stands for the box: in units of s^2 / n, it is what a step to a face adds to the sum of squares.
RIDGE = 0.3
RIDGE_ROUNDS = 6
# The share of s from which a bound is worth the second order.
NEARLY_CLOSED = 0.7


@compiled
def _evaluate_outer(state: State) -> None:
    """The objective on the boxes, with S between `fit.least` and infinity."""
    outer, fit, n = state.task.squares.outer, state.spaces.fit, len(state.witness)
    load(outer, state.batch.box)
    for lane in range(LANES):
        outer.values[n, 0, lane], outer.values[n, 1, lane] = fit.least[lane], inf
    evaluate(state, outer, VALUES, VALUES)


@compiled
def _find_limits(state: State) -> None:
    """In each lane, the s from which the objective would exceed the cutoff."""
    squares, fit = state.task.squares, state.spaces.fit
    for lane in range(LANES):
        fit.least[lane] = 0.0
    _evaluate_outer(state)
    for lane in range(LANES):
        if not require(squares.outer, squares.objective, lane, -inf, state.tally.cutoff):
            discard(state.batch, lane)
    refuted = backward(squares.outer, VALUES)
    for lane in range(LANES):
        most = read(squares.outer, len(state.witness), lane)[1]
        fit.limits[lane] = max(sqrt(most) * (1 + 1e-15), 1 / HUGE)
        if refuted >> lane & 1:
            discard(state.batch, lane)


@compiled
def _complete(state: State, direction: Direction, with_values: float) -> None:
    """Make the vector W (J step + with_values c), and its products with J and c."""
    fit = state.spaces.fit
    m, n = fit.slopes.shape
    for i in range(n):
        direction.slopes[i] = 0.0
    value = slack = square = 0.0
    for k in range(m):
        entry = with_values * fit.values[k]
        for i in range(n):
            entry += fit.slopes[k, i] * fit.step[i]
        entry *= fit.weights[k]
        direction.vector[k] = entry
        for i in range(n):
            direction.slopes[i] += entry * fit.slopes[k, i]
        value += entry * fit.values[k]
        slack += abs(entry) * fit.slack[k]
        square += entry * entry
    direction.totals.value = value
    direction.totals.slack = slack
    direction.totals.length = sqrt(square)
    state.tally.work += m * n // 4


@compiled
def _impose(state: State, lane: int, a: float, b: float) -> float:
    """The inequality for u = a `row` + b `misfit`. Returns a lower bound of sqrt(S) on the box."""
    fit, inequality = state.spaces.fit, state.spaces.inequality
    row, misfit = fit.row, fit.misfit
    errors = square = 0.0
    for k in range(len(fit.values)):
        entry = a * row.vector[k] + b * misfit.vector[k]
        errors += abs(a * row.vector[k] if fit.status.is_bent else entry) * fit.errors[k]
        square += entry * entry
    state.tally.work += len(fit.values) // 4
    offset = (
        a * row.totals.value
        + b * misfit.totals.value
        - errors
        - abs(a) * row.totals.slack
        - abs(b) * misfit.totals.slack
    )
    length = sqrt(square) + TINY
    if not (abs(offset) < inf and length < HUGE):
        return 0.0
    for i in range(len(fit.step)):
        slope, radius = a * row.slopes[i] + b * misfit.slopes[i], fit.radii[i]
        inequality.slopes[i, 0], inequality.slopes[i, 1] = (
            scalar.div((slope, slope), (radius, radius)) if radius > 0 else (0.0, 0.0)
        )
        inequality.origin[i] = fit.centre[i]
    total = impose(state, lane, offset, length * fit.limits[lane])
    return total / length if total > 0 else 0.0


@compiled
def _find_misfit(state: State, ridge: float) -> None:
    """By least squares within the box, roughly: the ridge of a variable grows while its step leaves the box."""
    fit = state.spaces.fit
    normal_equations.form_equations(state)
    for i in range(len(fit.ridge)):
        fit.ridge[i] = ridge
    for _ in range(RIDGE_ROUNDS):
        normal_equations.solve(state)
        for i in range(len(fit.ridge)):
            fit.ridge[i] *= min(max(fit.step[i] ** 2, 0.01), 100.0)
    normal_equations.solve(state)
    _complete(state, fit.misfit, 1.0)


@compiled
def _reweigh(state: State, lane: int, by_misfit: bool) -> None:
    """A row counts less, the larger its error is beside its residual."""
    fit = state.spaces.fit
    limit = fit.limits[lane]
    typical = limit / sqrt(len(fit.values))
    for k in range(len(fit.values)):
        size = abs(fit.misfit.vector[k]) * limit / fit.misfit.totals.length + 0.3 * typical if by_misfit else typical
        fit.weights[k] = size / (size + fit.errors[k])


@compiled
def _bound(state: State, lane: int) -> float:
    """Returns the share of the limit that the bound has reached."""
    fit = state.spaces.fit
    least = _impose(state, lane, 0.0, 1.0) * (1 - EPSILON)
    fit.least[lane] = max(fit.least[lane], scalar.mul_down(least, least))
    return min(least / fit.limits[lane], 1.0)


@compiled
def _contract(state: State, lane: int, share: float) -> None:
    """Lean each row of the pseudo-inverse toward the misfit, as far as is best where the two are orthogonal."""
    fit = state.spaces.fit
    n, limit = len(fit.step), fit.limits[lane]
    share = max(share, 0.5)
    room = max(1 - share * share, 1e-12)
    lean = share / sqrt(room) / fit.misfit.totals.length
    for i in range(n):
        fit.ridge[i] = RIDGE * room * limit * limit / n
    normal_equations.factorize(state)
    for i in range(n):
        if is_open(state, lane) and fit.radii[i] > 0:
            for j in range(n):
                fit.step[j] = i == j
            normal_equations.substitute(fit.factor, fit.step)
            _complete(state, fit.row, 0.0)
            for sign in (-1.0, 1.0):
                _impose(state, lane, sign * limit, limit * lean * fit.row.totals.length)


@compiled
def _examine(state: State, lane: int) -> None:
    """To first order, and then, if that has nearly closed the box, to second."""
    fit = state.spaces.fit
    ridge = RIDGE * fit.limits[lane] ** 2 / len(fit.step)
    for by_misfit in (False, True):
        _reweigh(state, lane, by_misfit)
        _find_misfit(state, ridge)
    share = _bound(state, lane)
    if share > NEARLY_CLOSED and is_open(state, lane) and len(state.task.squares.hessians):
        _contract(state, lane, share)
        write_rows(state, lane, False)
        for k in range(len(fit.values)):
            fit.weights[k] = 1.0
        _find_misfit(state, ridge * (1 - share))
        bend(state)
        share = _bound(state, lane)
    _contract(state, lane, share)


@compiled
def _weigh(state: State, lane: int) -> None:
    """The errors E come from how far the residuals' slopes vary over the box. The gaps between integers, which no
    linearization sees, cost the slopes themselves."""
    squares, fit, batch = state.task.squares, state.spaces.fit, state.batch
    n = len(batch.box)
    for i in range(n):
        batch.weight[i, lane] = 0.0
    for k in range(len(fit.values)):
        source, held = locate(state, squares.over, k, lane, RESIDUALS)
        for i in range(n):
            low, high = read(squares.over, squares.derivatives[source, i], held)
            batch.weight[i, lane] += max(-low, high) if batch.integer[i] else high - low
    state.tally.work += len(fit.values) * (n + 1) // 8


@separately
def least_squares(state: State) -> None:
    squares, fit = state.task.squares, state.spaces.fit
    fit.status.has_curvatures = False
    _find_limits(state)
    load(squares.over, state.batch.box)
    evaluate(state, squares.over, RESIDUALS, RELAXATIONS)
    for lane in range(LANES):
        if is_open(state, lane) and not is_late(state) and fit.limits[lane] < HUGE and write_rows(state, lane, True):
            _examine(state, lane)
            if len(state.task.functions) == 1:
                _weigh(state, lane)
    _evaluate_outer(state)
    for lane in range(LANES):
        raise_lower(state.batch, lane, read(squares.outer, squares.objective, lane)[0])
