"""Two families of sparse models, in which each constraint has at most four variables."""

from __future__ import annotations

import math

from problems import Problem


def storage(n: int) -> Problem:
    """A plant and a leaking reservoir meet a demand at the least cost, in n / 4 periods. The balances are nonlinear
    equalities, but there is only one local minimum."""
    periods = range(n // 4)
    ranges = {"plant": (0, 10), "pump": (0, 3), "release": (0, 3), "level": (0.5, 12)}
    bounds = {f"{name}{t}": side for t in periods for name, side in ranges.items()}
    costs, balances = [], []
    for t in periods:
        demand = 5 + 2 * math.sin(t * math.pi / 6) + math.cos(t)
        before = f"level{t - 1}" if t else "6"
        costs.append(f"{1 + 0.3 * math.sin(0.7 * t):.3f}*plant{t}^2 + exp(0.3*plant{t})")
        balances.append(f"plant{t} - 0.01*plant{t}^2 - pump{t} + 2*log(1 + release{t}/2) = {demand:.3f}")
        balances.append(f"level{t} = {before} - 0.002*level{t}^1.5 + 0.9*pump{t} - release{t}")
    return Problem(" + ".join(costs), bounds, balances)


def ring(n: int) -> Problem:
    """The least weighted sum of squares of numbers in a ring, if neighbours must have at least some product."""
    objective = " + ".join(f"{1.5 + math.sin(i):.3f}*x{i}^2" for i in range(n))
    products = [f"x{i}*x{(i + 1) % n} >= {1.5 + 0.5 * math.cos(2 * i):.3f}" for i in range(n)]
    return Problem(objective, {f"x{i}": (0.1, 10) for i in range(n)}, products)
