"""What the steps of one proof have in common, and what one step works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from ..calculus.arithmetics import Fast, Precise, Range, Real, is_within, meet, wholes_in
from ..calculus.evaluation import Box, Evaluation, Evaluator
from ..problem import Constraint, Nodes, Problem
from ..reading import as_list, as_range, as_whole, require

# With these, every interval lies inside the one that the stated precision gives, however mpmath rounds its last bits.
EXTRA_BITS = 24
LEAST_BITS = 160


def evaluators_of(problem: Problem, precision: int, deadline: float) -> list[Evaluator]:
    """Floats, and then mpmath."""
    bits = max(precision + EXTRA_BITS, LEAST_BITS)
    return [Evaluator(problem.graph, kind(bits, deadline)) for kind in (Fast, Precise)]


class Squares(NamedTuple):
    """The node `total`, which the objective needs, is `rest` plus the sum of the squares of some residuals."""

    total: int
    rest: int
    quotients: list[list[tuple[int, int]]]  # each residual as a numerator and a denominator, in one way or two


@dataclass
class Part:
    """A claim that the objective is at least `goal` on D.

    With `total`, the steps also show that it is defined wherever the constraints hold.
    """

    problem: Problem
    goal: Real
    precision: int
    # A box that is too large has no higher infimum, so the steps may speak of this one alone.
    first_box: Box
    total: bool = False
    nodes: Nodes | None = None  # those that the steps may name
    tight: tuple[int, ...] = ()  # for each function, one with the same values on D and a tighter extension
    squares: Squares | None = None
    clusters: Sequence[Box] = ()
    # In a proof by envelopes: the side of each sum, and of each variable that the functions need; and for each node
    # that they need, the one under `tight` that stands for it.
    sides: dict[int, int] = field(default_factory=dict)
    confined: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.functions = tuple(self.problem.functions)
        self.tight = self.tight or self.functions
        self.evaluators = evaluators_of(self.problem, self.precision, self.problem.graph.deadline)
        self.allowed: list[Range] = [(-inf, self.goal), *(each.allowed for each in self.problem.constraints)]
        self.is_empty = any(high < low for low, high in self.first_box)

    def node(self, position: Any) -> int:
        assert self.nodes
        return self.nodes.at(position)

    def variable(self, i: Any) -> int:
        return as_whole(i, 0, len(self.first_box) - 1, "a variable")

    def function(self, j: Any, first: int = 0) -> int:
        """0 is the objective, and the constraints count from 1."""
        return as_whole(j, first, len(self.allowed) - 1, "a constraint" if first else "a function")

    def narrowed(self, i: int, side: Range, allowed: Range | None) -> Range | None:
        left = meet(side, allowed)
        return left and wholes_in(left) if self.problem.variables[i].is_integer else left

    def claimed(self, box: Box, claim: Any) -> list[Box]:
        """What a step says is left of its box: nothing, or the box with some sides narrowed."""
        if claim is None:
            return []
        left = list(box)
        for entry in as_list(claim, "a claim"):
            variable, *ends = as_list(entry, "a side", 3)
            i = self.variable(variable)
            side: Any = self.narrowed(i, left[i], as_range(ends, self.precision))
            require(side, "a side misses its box")
            left[i] = side
        return [left]


class Site(Evaluation):
    """A step's box in one arithmetic, with the boxes that the step hands on."""

    def __init__(self, part: Part, evaluator: Evaluator, box: Box, handed_on: Sequence[Box] = ()) -> None:
        super().__init__(evaluator, box)
        self.part = part
        self.handed_on = handed_on

    def on(self, box: Box) -> Site:
        return Site(self.part, self.evaluator, box)

    def holds_throughout(self, constraint: Constraint) -> bool:
        value = self.if_defined(constraint.node)
        return value is not None and constraint.holds_on(value)

    def hands_on(self, left: Box | None) -> bool:
        """Whether what is proved to be left of the box, if anything, is handed on."""
        return left is None or any(all(map(is_within, left, box)) for box in self.handed_on)
