"""A slice of the differential campaign."""

import pytest

from tests.campaign.__main__ import KINDS

SLICES = [(kind, 0) for kind in KINDS]
SLICES += [("minima", first) for first in range(20, 160, 20)]
SLICES += [("roots", 20), *(("certificates", first) for first in (20, 40, 3300))]


@pytest.mark.parametrize(("kind", "first"), SLICES)
def test_random_problems(kind, first, tmp_path):
    statuses = [KINDS[kind].trial(seed, tmp_path) for seed in range(first, first + 20)]
    assert "solved" in statuses


def test_a_candidate_at_infinity_is_passed_over(tmp_path):
    """The local search sends an unbounded integer there."""
    assert KINDS["tables"].trial(13271, tmp_path)
