"""Results as text and as HTML. Bounds are rounded outward, and users' names are escaped."""

from __future__ import annotations

import decimal
import html
import math
from fractions import Fraction

import numpy as np

from intopt.interval import ends
from intopt.interval.decimals import digits_of, format_ends
from intopt.interval.interval import Interval, unwrap
from intopt.interval.libmp import mpf_sub


def html_table(title: str, rows: list[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(title)}</caption>{cells}</table>'


def text_table(title: str, rows: list[tuple[str, str]]) -> str:
    width = max((len(name) for name, _ in rows), default=0)
    return "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in rows)])


class Tabular:
    """Printing and notebook display, from a title and rows of text."""

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        raise NotImplementedError

    def __str__(self) -> str:
        return text_table(*self.summary())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html_table(*self.summary())


def format_point(names: tuple[str, ...], x: np.ndarray | list[str], most: int = 12) -> str:
    """`x` has floats, or the text of each coordinate."""
    shown = [f"{name} = {value}" for name, value in zip(names[:most], np.asarray(x).tolist(), strict=False)]
    return ", ".join(shown) + (f", ... ({len(x)} variables)" if len(x) > most else "")


def format_fraction(x: Fraction, digits: int) -> str:
    """To the nearest decimal of that many digits."""
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    number = context.divide(decimal.Decimal(x.numerator), decimal.Decimal(x.denominator)).normalize(context)
    return f"{number:f}" if -5 <= number.adjusted() < digits else f"{number:e}"


def format_box(names: tuple[str, ...], box: np.ndarray, most: int = 6) -> str:
    sides = ends.from_array(box[:most])
    shown = [f"{name} in {format_ends(side, 9)}" for name, side in zip(names, sides, strict=False)]
    return ", ".join(shown) + (", ..." if len(box) > most else "")


def earned_digits(enclosure: Interval) -> int:
    """A few beyond those on which the ends agree."""
    x, digits = unwrap(enclosure), digits_of(enclosure.precision)
    if x and x[0] != x[1] and not any(map(ends.is_infinite, x)):
        agreement = max(ends.binary_order(end) for end in x if end[1]) - ends.binary_order(mpf_sub(x[1], x[0], 10))
        digits = min(digits, max(8, round(agreement * math.log10(2)) + 4))
    return digits


def format_enclosure(enclosure: Interval) -> str:
    return format_ends(unwrap(enclosure), earned_digits(enclosure))
