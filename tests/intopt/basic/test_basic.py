"""Algorithm 1 against the two columns of Csendes and Pal's tables."""

import functools

import pytest

import intopt
import problems
from benchmarks.published import CSENDES_PAL

# The definitions of these two are not known exactly; the registry's come within 10%.
APPROXIMATE = {"RB2", "Schw3.2"}


@functools.cache
def counts(name):
    problem = problems.get(name)
    result = intopt.minimize(problem, method="basic")
    assert result.success and result.lower - 1e-12 <= problem.minimum <= result.upper + 1e-12
    return result.nit, result.nfev, result.max_list


@pytest.mark.parametrize("name", CSENDES_PAL)
def test_counts(name):
    if name in APPROXIMATE:
        assert any(counts(name)[:2] == pytest.approx(column[:2], rel=0.1) for column in CSENDES_PAL[name])
    else:
        assert counts(name) in CSENDES_PAL[name]


def test_steps_replay_the_run():
    steps = list(intopt.steps(problems.get("BR")))
    assert (steps[-1].nit, steps[-1].nfev, max(step.pending for step in steps)) == counts("BR")
    for step in steps:
        assert step.lower <= problems.get("BR").minimum <= step.cutoff
        assert step.halves[0].bounds[step.axis, 1] == step.halves[1].bounds[step.axis, 0]
        assert all(box.value.lower > step.cutoff for box in step.cut_off)
    assert {half.fate for step in steps for half in step.halves} == {"kept", "finished", "discarded"}
