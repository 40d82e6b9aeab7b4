"""`scipy.interpolate`'s piecewise polynomials in one variable, with the very coefficients that they hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from problems.tracing.arrays import as_symbol, each, objects, traced
from problems.tracing.standins.python import required
from problems.tracing.standins.scipy.lookup import holds_traced, named
from problems.tracing.tape import refusal

_MAKERS = (
    "PPoly BPoly BSpline CubicSpline CubicHermiteSpline PchipInterpolator Akima1DInterpolator make_interp_spline "
    "make_lsq_spline make_smoothing_spline UnivariateSpline InterpolatedUnivariateSpline LSQUnivariateSpline interp1d"
)


class Pieces(NamedTuple):
    """`piece(i, x)` holds from `breaks[i]` on. `beyond` is True to go on, False for NaN, "raise" or "periodic"."""

    breaks: np.ndarray
    piece: Callable[[int, Any], Any]
    beyond: Any


def _exactly(numbers: Any) -> Any:
    """As traced constants, whose sums and products are not rounded."""
    return each(lambda x: as_symbol(0) + x, numbers)


def _power_pieces(spline: Any) -> Pieces:
    def piece(i: int, x: Any) -> Any:
        return reduce(lambda total, c: total * (x - spline.x[i]) + c, _exactly(spline.c[:, i]))

    return Pieces(spline.x, piece, spline.extrapolate)


def _bernstein_pieces(spline: Any) -> Pieces:
    def piece(i: int, x: Any) -> Any:
        s = (x - spline.x[i]) / (Fraction(spline.x[i + 1]) - Fraction(spline.x[i]))
        degree = len(spline.c) - 1
        terms = enumerate(_exactly(spline.c[:, i]))
        return sum(math.comb(degree, k) * c * s**k * (1 - s) ** (degree - k) for k, c in terms)

    return Pieces(spline.x, piece, spline.extrapolate)


def _de_boor(knots: np.ndarray, coefficients: np.ndarray, degree: int, beyond: Any) -> Pieces | None:
    """None if an outer interval is empty, for which SciPy has rules of its own."""
    last = len(knots) - degree - 1
    if knots[degree] == knots[degree + 1] or knots[last - 1] == knots[last]:
        return None
    starts = [i for i in range(degree, last) if knots[i] < knots[i + 1]]
    t = [Fraction(knot) for knot in knots.tolist()]

    def piece(number: int, x: Any) -> Any:
        i = starts[number]
        points = list(_exactly(coefficients[i - degree : i + 1]))
        for level in range(degree, 0, -1):
            shares = [(x - t[i + 1 + j - level]) / (t[i + 1 + j] - t[i + 1 + j - level]) for j in range(level)]
            points = [points[j] + share * (points[j + 1] - points[j]) for j, share in enumerate(shares)]
        return points[0]

    return Pieces(knots[[*starts, last]], piece, beyond)


def _fitted_pieces(spline: Any) -> Pieces | None:
    inner, coefficients = spline.get_knots(), spline.get_coeffs()
    degree = len(coefficients) - len(inner) + 1
    beyond = {0: True, 2: "raise"}.get(spline.ext)
    return None if beyond is None else _de_boor(np.pad(inner, degree, "edge"), coefficients, degree, beyond)


def _interpolant_pieces(spline: Any) -> Pieces | None:
    extrapolates = isinstance(spline.fill_value, str)
    has_fill = not (extrapolates or spline.bounds_error or np.isnan(spline.fill_value).all())
    if has_fill or spline.y.ndim > 1:
        return None
    beyond = extrapolates or (spline.bounds_error and "raise")
    if (inner := getattr(spline, "_spline", None)) is not None:
        return _de_boor(inner.t, inner.c.ravel(), inner.k, beyond)
    # At a repeated x, which of its values SciPy takes depends on the options and on the data's type.
    is_linear = getattr(spline, "_kind", None) == "linear" and np.diff(spline.x).all()
    return _de_boor(np.pad(spline.x, 1, "edge"), spline.y, 1, beyond) if is_linear else None


_READERS: dict[str, Callable[[Any], Pieces | None]] = {
    "PPoly": _power_pieces,
    "BPoly": _bernstein_pieces,
    "BSpline": lambda spline: _de_boor(spline.t, spline.c, spline.k, spline.extrapolate),
    "UnivariateSpline": _fitted_pieces,
    "interp1d": _interpolant_pieces,
}


def _reader_of(value: Any) -> Callable[[Any], Pieces | None] | None:
    return next(
        (read for name, read in _READERS.items() if isinstance(value, named(f"interpolate.{name}") or ())), None
    )


def _bisected(pieces: Pieces, x: Any, numbers: Sequence[int]) -> Any:
    if len(numbers) == 1:
        return pieces.piece(numbers[0], x)
    half = len(numbers) // 2
    left, right = _bisected(pieces, x, numbers[:half]), _bisected(pieces, x, numbers[half:])
    return np.where(x < pieces.breaks[numbers[half]], left, right)


def _evaluated(pieces: Pieces, scalar: Any) -> Any:
    x = as_symbol(scalar) * 1.0
    first, last = (Fraction(float(end)) for end in pieces.breaks[[0, -1]])
    if pieces.beyond == "periodic":
        x = first + (x - first) % (last - first)
    value = _bisected(pieces, x, range(len(pieces.breaks) - 1))
    if pieces.beyond and pieces.beyond != "raise":
        return value
    value = np.where(x < first, math.nan, np.where(x > last, math.nan, value))
    return required(value) if pieces.beyond else value


class _Spline:
    def __init__(self, original: Any) -> None:
        vars(self)["_original"] = original

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._original, name, value)

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._original, name)
        return _making(member) if name in ("derivative", "antiderivative") else member

    def __call__(self, x: Any, nu: int = 0, **options: Any) -> Any:
        if not holds_traced(x):
            return self._original(x, *([nu] if nu else []), **options)
        spline = self._original.derivative(nu) if nu else self._original
        read = _reader_of(spline)
        pieces = read and read(spline)
        extrapolate = options.pop("extrapolate", None)
        along_first_axis = not getattr(spline, "axis", 0)
        if not pieces or options or not along_first_axis or pieces.breaks[0] > pieces.breaks[-1]:
            raise refusal(f"this {type(spline).__name__} cannot be traced; use a CubicSpline or np.interp")
        pieces = pieces if extrapolate is None else pieces._replace(beyond=extrapolate)
        points = objects(x)
        values = objects([objects(_evaluated(pieces, scalar)).tolist() for scalar in points.flat])
        return traced(values.reshape(points.shape + values.shape[1:]))


def _made(maker: Callable[..., Any], *args: Any, **options: Any) -> _Spline:
    if holds_traced([*args, *options.values()]):
        raise refusal(
            "a spline's data cannot depend on the point. Write it as a sum of fixed splines, or use np.interp"
        )
    return _Spline(maker(*args, **options))


def _making(maker: Callable[..., Any]) -> Callable[..., _Spline]:
    return partial(_made, maker)


def standin(value: Any) -> Any:
    if any(value is named(f"interpolate.{name}") for name in _MAKERS.split()):
        return _making(value)
    return _Spline(value) if _reader_of(value) else None
