"""`fit`, against linear algebra and SciPy's `curve_fit`."""

import math

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.optimize import Bounds, curve_fit

import intopt
from problems import ProblemError

T = np.linspace(0, 4, 15)
Y = 2.5 * np.exp(-1.3 * T) + 0.02 * np.cos(7 * T**2)
SIGMA = 0.01 + 0.01 * T
TABLE = pd.DataFrame({"t": T, "y": Y}, index=range(30, 0, -2))
BOUNDS = ([0, 0], [5, 5])


def decay(t, height, rate):
    return height * np.exp(-rate * t)


def stepwise(t, height, rate):
    values = np.zeros_like(t)
    for k, time in enumerate(t):
        values[k] = height * math.exp(-rate * time)
    t[:] = 0
    return values


@pytest.mark.parametrize(
    ("model", "xdata", "ydata", "bounds"),
    [
        (decay, T, Y, BOUNDS),
        (decay, list(T), tuple(Y), (0, 5)),
        (decay, TABLE["t"], TABLE["y"], Bounds(0, [5, 5])),
        (decay, TABLE["t"].astype("Float64"), TABLE["y"], {"rate": (0, 5), "height": (0, 5)}),
        (lambda table, height, rate: decay(table.t, height, rate), TABLE, TABLE.y, BOUNDS),
        (lambda rows, height, rate: decay(rows[0] + rows[1], height, rate), (T / 2, T / 2), Y, BOUNDS),
        (stepwise, T, Y, BOUNDS),
    ],
)
def test_the_forms_of_curve_fit(model, xdata, ydata, bounds):
    best = curve_fit(decay, T, Y, bounds=BOUNDS)[0]
    result = intopt.fit(model, xdata, ydata, bounds)
    assert result.success and result.variables == ("height", "rate") and result.x == pytest.approx(best, rel=1e-4)
    assert result.lower <= np.sum((decay(T, *best) - Y) ** 2) <= result.upper * (1 + 1e-6)


@pytest.mark.parametrize("sigma", [0.5, SIGMA, 1e-4 * 0.5 ** abs(np.subtract.outer(range(15), range(15)))])
def test_weights_against_the_normal_equations(sigma):
    design = np.vander(T, 3)
    weights = np.linalg.inv(sigma if np.ndim(sigma) == 2 else np.diag(sigma**2 * np.ones(15)))
    best = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ Y)
    least = (design @ best - Y) @ weights @ (design @ best - Y)
    result = intopt.fit(lambda t, *c: np.polyval(c, t), T, Y, (-9, 9), sigma=sigma, p0=[0, 0, 0])
    assert result.success and result.lower <= least * (1 + 1e-12) and least * (1 - 1e-12) <= result.upper


@pytest.mark.parametrize(("nugget", "status"), [(1e-4, "solved"), (1e-11, "stalled")])
def test_the_enclosure_allows_for_rounding_in_the_inverse_of_a_covariance(nugget, status):
    covariance = np.exp(-(np.subtract.outer(T, T) ** 2) / 4) + nugget * np.eye(15)
    t, y, exact = (sympy.Matrix(array).applyfunc(sympy.Rational) for array in (T, Y, covariance))
    weighted = exact.to_DM().to_field().inv().to_Matrix()
    residual = y - t * (t.dot(weighted * y) / t.dot(weighted * t))
    result = intopt.fit(lambda t, slope: slope * t, T, Y, (-1e4, 1e4), sigma=covariance)
    assert sympy.Rational(result.lower) <= residual.dot(weighted * residual) <= sympy.Rational(result.upper)
    assert result.status == status and ("inverse of sigma" in result.message) == (status == "stalled")


def test_small_and_perfect_data_get_a_fitting_tolerance():
    small = intopt.fit(decay, T, 1e-9 * Y, ([0, 0], [1e-8, 5]))
    assert small.success and small.lower > 0.999 * small.upper
    assert intopt.fit(decay, T, decay(T, 2, 1), BOUNDS).x == pytest.approx([2, 1], rel=1e-5)


def test_constraints_and_integers_use_the_names():
    result = intopt.fit(decay, T, Y, BOUNDS, constraints="height = 2*rate", integrality=["rate"])
    assert result.success and result.x.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ydata": np.where(T > 3.9, np.nan, Y)}, r"position \[14\]"),
        ({"xdata": pd.Series([None, *T[1:]], dtype="Float64")}, "missing"),
        ({"ydata": Y * 1j}, "real numbers"),
        ({"ydata": Y[:, None]}, "shape"),
        ({"ydata": []}, "empty"),
        ({"sigma": -SIGMA}, "positive"),
        ({"sigma": SIGMA[:3]}, "15 data"),
        ({"sigma": -np.eye(15)}, "positive definite"),
        ({"sigma": np.ones((15, 15)) + 1e-14 * np.eye(15)}, "nearly singular"),
        ({"bounds": [(0, 5), (0, 5), (0, 5)]}, "lows, highs"),
        ({"bounds": [(0, 5), (1, 6)]}, "lows, highs"),
        ({"bounds": ([0] * 3, [5] * 3)}, "height"),
        ({"bounds": {"height": (0, 5), "rat": (0, 5)}}, "rate"),
        ({"model": "a*t"}, "function"),
        ({"maxfev": 9}, "max_time"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(ProblemError, match=words):
        intopt.fit(**{"model": decay, "xdata": T, "ydata": Y, "bounds": BOUNDS, **changes})
