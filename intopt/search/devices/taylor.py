"""The second-order Taylor form, which includes the convexity proof.

For f smooth on the box, f(c + d) = f(c) + g(c) d + d' H d / 2 with H in the interval Hessian. For any matrix L,
d' H d >= d' (H - L L') d, and by Gershgorin's argument that is at least a sum of e[i] d[i]^2, which separates. L is an
approximate Cholesky factor where one exists, so that every e[i] is positive if f is convex enough; its quality
affects only the strength of the bound.
"""

from __future__ import annotations

from math import inf, sqrt

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import offsets, raise_lower, side
from intopt.search.core.state import State
from intopt.search.core.witness import clip, estimate

# Shares of the diagonal for the factor to leave behind, tried in turn. They absorb its rounding errors.
MARGINS = (1e-6, 1e-12)


@compiled
def _factorize(state: State, lane: int, count: int, margin: float) -> bool:
    """The Cholesky factor of the Hessian's midpoint, less its uncertainty, on the variables `free`."""
    task, own = state.task, state.spaces.taylor
    free, reach, factor = own.free, own.reach, own.factor
    for a in range(count):
        doubt = 0.0
        for b in range(count):
            low, high = read(task.over, task.hessian[free[a], free[b]], lane)
            doubt += (high - low) / 2 * (reach[b] / reach[a])
            factor[a, b] = (low + high) / 2
        factor[a, a] = (factor[a, a] - doubt) * (1 - margin)
        for b in range(a + 1):
            rest = factor[a, b]
            for k in range(b):
                rest -= factor[a, k] * factor[b, k]
            factor[a, b] = rest / factor[b, b] if b < a else sqrt(rest)
        state.tally.work += count // 4 + a * a // 32
        if not 0 < factor[a, a] < inf:
            return False
    return True


@compiled
def _curvatures(state: State, lane: int, count: int, factored: bool) -> None:
    """Lower bounds e, by 2 |d[a] d[b]| <= d[a]^2 r[b] / r[a] + d[b]^2 r[a] / r[b] for positive r."""
    task, own = state.task, state.spaces.taylor
    free, factor = own.free, own.factor
    reach, curvature, coupling = own.reach, own.curvature, own.coupling
    for a in range(count):
        coupling[a] = 0.0
        for b in range(a + 1):
            rest = read(task.over, task.hessian[free[a], free[b]], lane)
            for k in range(b + 1 if factored else 0):
                if factor[a, k] != 0 and factor[b, k] != 0:
                    rest = scalar.sub(rest, scalar.mul((factor[a, k], factor[a, k]), (factor[b, k], factor[b, k])))
                    state.tally.work += 1
            size = max(-rest[0], rest[1])
            if a == b:
                curvature[a] = rest[0]
            elif size != 0:
                coupling[a] = scalar.add_down(coupling[a], scalar.mul_down(-size, reach[b]))
                coupling[b] = scalar.add_down(coupling[b], scalar.mul_down(-size, reach[a]))
    for a in range(count):
        curvature[a] = scalar.add_down(curvature[a], scalar.div((coupling[a], 0.0), (reach[a], reach[a]))[0])
    state.tally.work += count * count // 4


@compiled
def _least_of_parabola(slope: Pair, curvature: float, span: Pair) -> float:
    """A lower bound of g d + e d^2 / 2, for g in `slope` and d in `span`."""
    if curvature > 0:
        steepest = max(-slope[0], slope[1])
        vertex = scalar.div((scalar.mul_down(scalar.mul_down(-steepest, steepest), 0.5), 0.0), (curvature, curvature))
        return max(vertex[0], scalar.mul(slope, span)[0])
    if span[1] - span[0] == inf:
        return -inf
    least, half = inf, scalar.mul_down(curvature, 0.5)
    for d in span:
        bend = scalar.mul_down(scalar.mul_down(half, abs(d)), abs(d))
        least = min(least, scalar.add_down(scalar.mul(slope, (d, d))[0], bend))
    return least


@compiled
def _bound(state: State, lane: int, count: int, shifted: bool) -> float:
    """With `shifted`, using |L' d|^2 / 2 >= v' L' d - |v|^2 / 2 for the vector v; otherwise v is zero."""
    task, own = state.task, state.spaces.taylor
    v = own.shift
    bound = read(task.at, task.functions[0], lane)[0]
    for a in range(count):
        i = own.free[a]
        slope = read(task.at, task.gradient[i], lane)
        if shifted:
            bound = scalar.add_down(bound, scalar.mul_down(scalar.mul_down(-v[a], v[a]), 0.5))
            for k in range(a + 1):
                entry = own.factor[a, k]
                slope = scalar.add(slope, scalar.mul((entry, entry), (v[k], v[k])))
        bound = scalar.add_down(bound, _least_of_parabola(slope, own.curvature[a], offsets(state.batch, i, lane)))
    return bound


@compiled
def _shift(state: State, lane: int, count: int) -> bool:
    """Choose v so that L v cancels the gradient, except where that pushes against a face. The quadratic model is then
    least at a step that solves L' d = v, which is proposed as a point to try."""
    batch, own = state.batch, state.spaces.taylor
    free, factor = own.free, own.factor
    v, step = own.shift, own.step
    for a in range(count):
        slope, span = estimate(state, state.task.gradient[free[a]], lane), offsets(batch, free[a], lane)
        rest = 0.0 if span[0 if slope > 0 else 1] == 0 else -slope
        for k in range(a):
            rest -= factor[a, k] * v[k]
        v[a] = rest / factor[a, a]
        if not abs(v[a]) < inf:
            return False
    for a in range(count - 1, -1, -1):
        rest = v[a]
        for k in range(a + 1, count):
            rest -= factor[k, a] * step[k]
        step[a] = rest / factor[a, a]
        if abs(step[a]) < inf:
            batch.start[free[a], lane] = clip(batch.point[free[a], lane] + step[a], side(batch, free[a], lane))
    state.tally.work += count * count
    return True


@compiled
def taylor(state: State, lane: int) -> None:
    batch, free, reach = state.batch, state.spaces.taylor.free, state.spaces.taylor.reach
    count = 0
    for i in range(len(batch.box)):
        low, high = offsets(batch, i, lane)
        if low != 0 or high != 0:
            free[count], reach[count] = i, max(-low, high) if high - low < inf else 1.0
            count += 1
    convex = _factorize(state, lane, count, MARGINS[0]) or _factorize(state, lane, count, MARGINS[1])
    _curvatures(state, lane, count, convex)
    raise_lower(batch, lane, _bound(state, lane, count, False))
    if convex and _shift(state, lane, count):
        raise_lower(batch, lane, _bound(state, lane, count, True))
