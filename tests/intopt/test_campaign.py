"""A slice of the differential campaign."""

import pytest

from tests.campaign import (
    certificates,
    envelopes,
    equalities,
    fits,
    integers,
    kinks,
    limits,
    minima,
    roots,
    special,
    tables,
)

SLICES = [(minima, first) for first in range(0, 160, 20)]
SLICES += [(kind, 0) for kind in (equalities, integers, roots, fits, tables, special, limits, kinks)] + [(roots, 20)]
SLICES += [(envelopes, 0)]
SLICES += [(certificates, first) for first in (0, 20, 40, 3300)]


@pytest.mark.parametrize(("kind", "first"), SLICES)
def test_random_problems(kind, first, tmp_path):
    statuses = [kind.trial(seed, tmp_path) for seed in range(first, first + 20)]
    assert "solved" in statuses
