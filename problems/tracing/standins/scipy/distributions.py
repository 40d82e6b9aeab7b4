"""The densities of `scipy.stats`.

Where SciPy gives NaN, for a parameter out of range, or -inf, for the logarithm of no density, a value is undefined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from problems.tracing.arrays import active_graph, as_symbol, each
from problems.tracing.standins.scipy.lookup import holds_traced, named
from problems.tracing.symbol import Symbol
from problems.tracing.tape import active_tape, refusal


class Density(NamedTuple):
    """exp(`log_factor`) times some powers, wherever each of `limits` is at least 0. `inner` must be above 0."""

    log_factor: Any
    powers: Sequence[tuple[Any, Any]] = ()
    limits: Sequence[Any] = ()
    inner: Sequence[Any] = ()


def _gammaln(x: Symbol) -> Any:
    return x.apply("gammaln")


def _log_of_pi(times: Any) -> Any:
    return np.log(times * Symbol(active_graph(), active_graph().apply("pi")))


# Each takes the distance from `loc`, the scale and the shapes. Keeping the first two apart keeps data constant.
def _normal(d: Any, scale: Symbol) -> Density:
    return Density(-((d / scale) ** 2) / 2 - np.log(scale) - _log_of_pi(2) / 2)


def _log_normal(d: Symbol, scale: Symbol, s: Symbol) -> Density:
    return Density(_normal(np.log(d) - np.log(scale), s).log_factor - np.log(d), inner=[d])


def _exponential(d: Symbol, scale: Symbol) -> Density:
    return Density(-d / scale - np.log(scale), limits=[d])


def _gamma(d: Symbol, scale: Symbol, a: Symbol) -> Density:
    return Density(-d / scale - a * np.log(scale) - _gammaln(a), [(d, a - 1)], [d])


def _weibull(d: Symbol, scale: Symbol, c: Symbol) -> Density:
    return Density(np.log(c) - c * np.log(scale) - (d / scale) ** c, [(d, c - 1)], [d])


def _beta(d: Symbol, scale: Symbol, a: Symbol, b: Symbol) -> Density:
    z = d / scale
    return Density(-a.apply("betaln", b) - np.log(scale), [(z, a - 1), (1 - z, b - 1)], [d, scale - d])


def _student(d: Symbol, scale: Symbol, df: Symbol) -> Density:
    constant = _gammaln((df + 1) / 2) - _gammaln(df / 2) - _log_of_pi(df) / 2 - np.log(scale)
    return Density(constant - (df + 1) / 2 * np.log1p((d / scale) ** 2 / df))


def _poisson(k: Symbol, scale: Symbol, mu: Symbol) -> Density:
    count = k.graph.rational(k.node)
    if count is None:
        raise refusal("Poisson's counts must be data; only its mean may depend on the point")
    return Density(-mu - _gammaln(abs(k) + 1), [(mu, k)], [k if count.denominator == 1 else as_symbol(-1)])


_DENSITIES: dict[str, Callable[..., Density]] = {
    "norm": _normal,
    "lognorm": _log_normal,
    "expon": _exponential,
    "gamma": _gamma,
    "weibull_min": _weibull,
    "beta": _beta,
    "t": _student,
    "poisson": _poisson,
}


def _where_positive(test: Symbol, then: Any, otherwise: Any) -> Any:
    """The bounds often decide it, and then no branch is left to hide the formula from the search."""
    bounded = active_tape().bounded
    known = bounded.is_positive(test.node) if bounded.is_total(test.node) else None
    return (test > 0).apply("select", then, otherwise) if known is None else then if known else otherwise


def _power(base: Symbol, exponent: Symbol, logarithm: bool) -> Any:
    """base^exponent, or its logarithm. On the edge of the support, SciPy takes 0^0 for 1."""
    plain = exponent * np.log(base) if logarithm else base**exponent
    if exponent.graph.rational(exponent.node):
        return plain
    return _where_positive(base, plain, exponent.apply("select", plain, 0 if logarithm else 1))


def _value(name: str, logarithm: bool, *scalars: Any) -> Any:
    x, loc, scale, *shapes = (as_symbol(scalar) * 1.0 for scalar in scalars)
    density = _DENSITIES[name](x - loc, scale, *shapes)
    powers = [_power(*power, logarithm) for power in density.powers if not x.graph.is_zero(power[1].node)]
    value = sum(powers, density.log_factor) if logarithm else math.prod(powers, start=np.exp(density.log_factor))
    outside = math.nan if logarithm else 0
    for limit in density.limits:
        value = _where_positive(-limit, outside, value)
    for limit in density.inner:
        value = _where_positive(limit, value, outside)
    if name == "poisson":
        return _where_positive(-shapes[0], math.nan, value)
    for parameter in (scale, *shapes):
        value = _where_positive(parameter, value, math.nan)
    return value


def _normal_tail(sign: int, *scalars: Any) -> Any:
    x, loc, scale = (as_symbol(scalar) * 1.0 for scalar in scalars)
    return _where_positive(scale, (sign * (x - loc) / scale).apply("ndtr"), math.nan)


class _Distribution:
    """A distribution, with the parameters that were frozen into it if any."""

    def __init__(self, name: str, original: Any, frozen: tuple[Any, dict[str, Any]] = ((), {})) -> None:
        self._name = name
        self._original = original
        self._frozen = frozen

    def __call__(self, *args: Any, **options: Any) -> _Distribution:
        return _Distribution(self._name, self._original, (args, options))

    def __getattr__(self, method: str) -> Any:
        args, options = self._frozen
        if method in (("pmf", "logpmf") if self._name == "poisson" else ("pdf", "logpdf")):
            return partial(self._density, method)
        if self._name == "norm" and method in ("cdf", "sf"):
            return partial(self._density, method)
        return getattr(self._original(*args, **options) if args or options else self._original, method)

    def _density(self, method: str, *args: Any, **options: Any) -> Any:
        by_name = [options.pop(key) for key in ("x", "k") if key in options]
        positional = (*by_name, *args, *self._frozen[0])
        x, args = positional[0], positional[1:]
        options |= self._frozen[1]
        if not holds_traced([x, *args, *options.values()]):
            return getattr(self._original, method)(x, *args, **options)
        shapes = (self._original.shapes or "").replace(",", " ").split()
        names = [*shapes, "loc", *([] if self._name == "poisson" else ["scale"])]
        given = dict(zip(names, args, strict=False))
        complete = {"loc": 0, "scale": 1, **given, **options}
        if len(args) > len(names) or not options.keys() <= set(names) - given.keys() or set(shapes) - complete.keys():
            raise TypeError(f"{self._name}.{method} takes the parameters {', '.join(names)}")
        parameters = [complete[name] for name in ("loc", "scale", *shapes)]
        if method in ("cdf", "sf"):
            return each(partial(_normal_tail, 1 if method == "cdf" else -1), x, *parameters)
        return each(partial(_value, self._name, method.startswith("log")), x, *parameters)


def standin(value: Any) -> Any:
    for name in _DENSITIES:
        original = named(f"stats.{name}")
        if value is original:
            return _Distribution(name, original)
        if original is not None and type(getattr(value, "dist", None)) is type(original):
            return _Distribution(name, original, (value.args, value.kwds))
    return None
