"""Results as strict JSON values, under their Python names."""

from __future__ import annotations

import dataclasses
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

import direct
import intopt
from intopt.interval.decimals import digits_of, format_end
from intopt.interval.ends import DOWN, UP
from intopt.interval.interval import unwrap
from intopt.precise.clusters import coarsened
from intopt.running.claims import SampledMaximum

MAX_PRINTED_SIDES = 20_000

_PROPERTIES: dict[type, tuple[str, ...]] = {
    intopt.Result: ("success",),
    intopt.Roots: ("success", "x"),
    intopt.Crosscheck: ("x", "lower", "upper"),
    direct.Result: ("method", "bounds", "best_points", "points", "values"),
}


def _enclosure(interval: intopt.Interval) -> dict[str, str] | None:
    ends, digits = unwrap(interval), digits_of(interval.precision)
    return {"lower": format_end(ends[0], digits, DOWN), "upper": format_end(ends[1], digits, UP)} if ends else None


def _attributes(value: Any) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
    names = [name for name in names if name != "removed"]  # which is recorded only for --plot
    return {name: getattr(value, name) for name in (*names, *_PROPERTIES.get(type(value), ()))}


def _cover(boxes: np.ndarray) -> dict[str, Any]:
    most = max(MAX_PRINTED_SIDES // boxes.shape[1], 1)
    return {"boxes": coarsened(boxes, most), "boxes_merged_from": len(boxes) if len(boxes) > most else None}


def _in_own_sign(maximum: SampledMaximum) -> dict[str, Any]:
    run = maximum.negated
    history = [row._replace(fun=0.0 - row.fun) for row in run.history]
    return _attributes(run) | {"fun": maximum.fun, "values": 0.0 - run.values, "history": history}


def plain(value: Any) -> Any:
    """The value in dicts, lists, text and finite numbers."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Fraction):  # str() refuses integers of more than 4300 digits
        return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"
    if isinstance(value, intopt.Interval):
        return _enclosure(value)
    if isinstance(value, intopt.Result | intopt.Roots):
        return plain(_attributes(value) | _cover(value.boxes))
    if isinstance(value, SampledMaximum):
        return plain(_in_own_sign(value))
    if dataclasses.is_dataclass(value):
        return plain(_attributes(value))
    if isinstance(value, dict):
        return {name: plain(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    return value
