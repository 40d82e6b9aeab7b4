"""Mathematical constants as floats, taken from the mpmath intervals."""

from __future__ import annotations

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import Ends
from intopt.interval.libmp import from_int

_BITS = 256


def _known(value: Ends | None) -> Ends:
    assert value is not None
    return value


def _integer(value: int) -> Ends:
    return from_int(value), from_int(value)


def _expansion(value: Ends, count: int) -> tuple[float, ...]:
    """Floats, each the nearest to what the earlier ones leave of the value."""
    rest, parts = ends.to_fraction(value[0]), []
    for _ in range(count):
        parts.append(float(rest))
        rest -= ends.to_fraction(ends.from_number(parts[-1], 53, ends.DOWN))
    return tuple(parts)


_pi, _ln2 = elementary.pi(_BITS), _known(elementary.log(_integer(2), _BITS))

PI = ends.to_floats(_pi)
LN2 = ends.to_floats(_ln2)
LN10 = ends.to_floats(_known(elementary.log(_integer(10), _BITS)))
INVERSE_E = ends.to_floats(_known(elementary.exp(_integer(-1), _BITS)))
ERF_SCALE = ends.to_floats(_known(arithmetic.div(_integer(2), _known(arithmetic.sqrt(_pi, _BITS)), _BITS)))
# (log(2 pi) - 1) / 2
_log_two_pi = arithmetic.add(_ln2, _known(elementary.log(_pi, _BITS)), _BITS)
STIRLING_OFFSET = tuple(end / 2 for end in ends.to_floats(arithmetic.sub(_log_two_pi, _integer(1), _BITS)))
LN2_PARTS = _expansion(_ln2, 2)
HALF_PI_PARTS = tuple(part / 2 for part in _expansion(_pi, 3))
