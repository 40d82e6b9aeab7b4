"""A slice of the differential campaign."""

import pytest

from tests.campaign import equalities, fits, integers, limits, minima, roots, special

SLICES = [(minima, first) for first in range(0, 160, 20)] + [
    (equalities, 0),
    (integers, 0),
    (roots, 0),
    (roots, 20),
    (fits, 0),
]
SLICES += [(special, 0), (limits, 0)]


@pytest.mark.parametrize(("kind", "first"), SLICES)
def test_random_problems(kind, first, tmp_path):
    statuses = [kind.trial(seed, tmp_path) for seed in range(first, first + 20)]
    assert "solved" in statuses
