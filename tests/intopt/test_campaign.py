"""A slice of the differential campaign."""

import pytest

from tests.campaign import trial


@pytest.mark.parametrize("first", range(0, 160, 20))
def test_random_problems(first, tmp_path):
    statuses = [trial(seed, tmp_path) for seed in range(first, first + 20)]
    assert "solved" in statuses
