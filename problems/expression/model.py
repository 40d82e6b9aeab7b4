"""A problem as the solvers see it: one graph with its objective, variables and constraints, and no name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from problems.expression.graph import Graph
from problems.expression.operations import SPECIAL
from problems.expression.tables import Table, tables_in


class Variable(NamedTuple):
    """`lower` and `upper` are constant nodes of the graph, or None for an infinite end."""

    name: str
    lower: int | None
    upper: int | None
    integer: bool = False


class Constraint(NamedTuple):
    """The condition `node relation 0`."""

    node: int
    relation: Literal["<=", "<", "="] = "<="


@dataclass(frozen=True)
class Model:
    """Minimize `objective`. The graph is shared, so whoever wants to add nodes copies it first."""

    graph: Graph
    objective: int
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...] = ()
    # Each root that was rewritten because some variables are integers, with the node that was stated.
    restated: tuple[tuple[int, int], ...] = ()

    @property
    def roots(self) -> list[int]:
        """The objective, then each constraint."""
        return [self.objective, *(constraint.node for constraint in self.constraints)]

    @property
    def integers(self) -> list[int]:
        """The indices of the integer variables."""
        return [i for i, variable in enumerate(self.variables) if variable.integer]

    @property
    def special_functions(self) -> list[str]:
        """The names of the gamma and Bessel functions that occur, in the bounds too."""
        bounds = [end for variable in self.variables for end in (variable.lower, variable.upper) if end is not None]
        used = {self.graph.nodes[index].op for index in self.graph.reachable([*self.roots, *bounds])}
        used.update(*(table.graph.operations() for table in self.tables))
        return [op for op in SPECIAL if op in used]

    @property
    def tables(self) -> list[Table]:
        """Those of the sums over data. Only the objective has any."""
        return tables_in(self.graph, [self.objective])

    @property
    def size(self) -> int:
        """About the number of operations in one evaluation."""
        return len(self.graph) + sum(table.size for table in self.tables)

    @property
    def equalities(self) -> list[int]:
        """The nodes that must be zero."""
        return [node for node, relation in self.constraints if relation == "="]
