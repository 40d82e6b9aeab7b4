"""Which variables of a .nl file are integers. It says so only by counts, and by the order of the variables."""

from __future__ import annotations

from problems.errors import ProblemError
from problems.formats.nl.header import Header


def _end_of_last_block(header: Header, nonlinear_end: int) -> int:
    """AMPL and Pyomo count the last nonlinear block together with all before it. JuMP leaves out the middle one."""
    both, constraints, objectives = header.nonlinear
    by_ampl = max(constraints, objectives)
    by_jump = constraints + objectives - both
    if nonlinear_end > by_jump:
        raise ProblemError("the header's counts of nonlinear variables are wrong, so its integers cannot be told")
    if nonlinear_end > by_ampl:
        return by_jump
    if by_ampl == by_jump or by_jump > header.variables - header.linear_integers or header.commented:
        return by_ampl  # JuMP writes no comments
    raise ProblemError(
        "the header's counts fit both AMPL's order of variables and JuMP's, which differ on the integers. "
        "Optimize a new variable, and set it equal to the objective in a constraint"
    )


def integer_variables(header: Header, nonlinear_end: int) -> set[int]:
    """The variables come in blocks, each with its integers last. `nonlinear_end` is past all that expressions use.

    First come those that are nonlinear in both constraints and objectives. Those nonlinear in just one of the two
    follow, the kind with the smaller count first, and then the linear ones.
    """
    counts, integers = header.nonlinear, header.nonlinear_integers
    if counts.objectives > counts.constraints:
        middle_end, middle_integers, last_integers = counts.constraints, integers.constraints, integers.objectives
    else:
        middle_end, middle_integers, last_integers = counts.objectives, integers.objectives, integers.constraints
    last_end = _end_of_last_block(header, nonlinear_end) if last_integers else max(counts)
    blocks = (
        (counts.both, integers.both),
        (middle_end, middle_integers),
        (last_end, last_integers),
        (header.variables, header.linear_integers),
    )
    found: set[int] = set()
    start = 0
    for end, count in blocks:
        if count and not start + count <= end <= header.variables:
            raise ProblemError("the header counts more integer variables than there is room for")
        found.update(range(end - count, end))
        start = max(start, end)
    return found
