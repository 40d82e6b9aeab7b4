"""The same problem in a form that is easier to search: without the variables that equalities define, and with bands
such as |h| <= c as two smooth inequalities."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.evaluation import Extension
from intopt.interval.witness import Enclosed, Witness, holds
from intopt.kernel.execution import BatchExtension
from intopt.kernel.program import CONSTANT_BITS
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model
from problems.rewriting.linear import ONE, constant_form, form_of, node_of, rational_of, simplified, solved_for

# Each elimination copies the graph, so there are none if together they would copy more nodes than this.
MAX_COPIED_NODES = 100_000
MAX_CHOICES = 4  # of a variable to eliminate by one equality


def without_idle_constraints(model: Model, box: Box) -> Model:
    values = Extension(model.graph, model.roots[1:], 53)(box)
    kept = tuple(each for each, value in zip(model.constraints, values, strict=True) if not holds(each, value))
    return replace(model, constraints=kept)


def _smooth_parts(graph: Graph, constraint: Constraint) -> Iterator[Constraint]:
    """max(a, b) <= c holds where a <= c and b <= c do, and likewise |a| <= c, and a^2 <= c for a rational c."""
    op, args, _ = graph.nodes[constraint.node]
    left, right = args if op == "sub" else (constraint.node, graph.constant(0))
    op, args, exponent = graph.nodes[left]
    parts: tuple[int, ...] = ()
    if op in ("abs", "max"):
        parts = (args[0], graph.neg(args[0])) if op == "abs" else args
    elif (op, exponent) == ("powi", 2) and (graph.rational(right) or 0) > 0:
        parts, right = (args[0], graph.neg(args[0])), graph.apply("sqrt", right)
    if constraint.relation == "=" or not parts:
        yield constraint
        return
    for part in parts:
        yield Constraint(graph.sub(part, right), constraint.relation)


def _with_smooth_bands(model: Model) -> Model:
    graph = model.graph.copy()
    constraints = tuple(part for constraint in model.constraints for part in _smooth_parts(graph, constraint))
    return model if constraints == model.constraints else replace(model, graph=graph, constraints=constraints)


def _definitions(model: Model, equality: int) -> Iterator[tuple[int, int]]:
    """The real variables that occur just once in an equality, and linearly; each with the node that it equals."""
    graph = model.graph
    form = form_of(graph, equality)
    atoms = form.keys() - {ONE}
    linear = sorted(atom for atom in atoms if graph.nodes[atom].op == "var")
    inside = graph.variables_of(atoms.difference(linear))
    for atom in linear:
        i = graph.nodes[atom].value
        if i not in inside and not model.variables[i].integer:
            yield i, node_of(graph, solved_for(form, atom))


def _bounds_on(model: Model, i: int, definition: int) -> tuple[Constraint, ...]:
    """The bounds of variable i, as constraints on its definition."""
    variable = model.variables[i]
    pairs = (variable.lower, definition), (definition, variable.upper)
    return tuple(Constraint(model.graph.sub(a, b)) for a, b in pairs if a is not None and b is not None)


def _domain_of(graph: Graph, node: int) -> Constraint:
    """A constraint that holds wherever the node is defined."""
    return Constraint(graph.sub(graph.mul(graph.constant(0), node), graph.constant(1)))


class Presolved:
    """`model` has the variables `kept` of the given model, whose bounds are in `box` and `inner`, and the same infimum.

    Variables are eliminated only if that leaves no equality: it is the freedom to move every variable that makes the
    search stronger, while a partly substituted system only loses the ranges that contraction would keep.
    """

    def __init__(self, model: Model, box: np.ndarray, inner: np.ndarray, eliminate: bool = True) -> None:
        self._given = model, box, inner
        self._box = box
        self._definitions: dict[int, int] = {}
        self.model = _with_smooth_bands(model) if model.constraints else model
        inequalities = len(self.model.constraints) - len(model.equalities)
        if eliminate and model.equalities:
            self._eliminate_all()
        self.kept = [i for i in range(len(box)) if i not in self._definitions]
        self.box = box[self.kept]
        self.inner = inner[self.kept]
        # Bounds that have become constraints are harder to use, so the search may do better with all variables.
        self.is_doubtful = bool(self._definitions) and len(self.model.constraints) > inequalities
        # Whether D may hold no float although it is not empty.
        self.may_be_thin = bool(self.model.constraints and (model.equalities or model.integers))
        if self._definitions:
            self._renumber()

    def with_all_variables(self) -> Presolved:
        return Presolved(*self._given, eliminate=False)

    def _eliminate_all(self) -> None:
        before = self.model
        if len(before.equalities) * len(before.graph) > MAX_COPIED_NODES:
            return
        self.model = replace(before, graph=before.graph.copy())
        while self.model.equalities:
            if not self._eliminate_one(self.model.equalities[0]):
                self.model = before
                self._definitions = {}
                return

    def _eliminate_one(self, equality: int) -> bool:
        """By the variable that leaves the fewest constraints. An equality that the others imply just goes."""
        model, box = self.model, ends.from_array(self._box)
        others = tuple(each for each in model.constraints if each != (equality, "="))

        def needed(constraints: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
            return without_idle_constraints(replace(model, constraints=constraints), box).constraints

        others += needed((_domain_of(model.graph, equality),))
        if not form_of(model.graph, equality):
            self.model = replace(model, constraints=others)
            return True
        best: tuple[int, int, tuple[Constraint, ...]] | None = None
        for i, definition in islice(_definitions(model, equality), MAX_CHOICES):
            bounds = needed(_bounds_on(model, i, definition))
            if best is None or len(bounds) < len(best[2]):
                best = i, definition, bounds
        if best is not None:
            self._substitute(*best[:2], others + best[2])
        return best is not None

    def _substitute(self, i: int, definition: int, constraints: tuple[Constraint, ...]) -> None:
        graph = self.model.graph
        images = {k: graph.variable(k) for k in range(len(self._box))} | {i: definition}
        self._definitions[i] = definition
        self._copy(replace(self.model, constraints=constraints), graph, images)

    def _copy(self, model: Model, graph: Graph, images: dict[int, int]) -> None:
        copies = graph.absorb(model.graph, [*model.roots, *self._definitions.values()], images)
        constraints = (Constraint(node, old.relation) for node, old in zip(copies[1:], model.constraints, strict=False))
        self.model = Model(graph, copies[0], model.variables, tuple(constraints))
        self._definitions = dict(zip(self._definitions, copies[len(model.roots) :], strict=True))

    def _renumber(self) -> None:
        old, graph = self.model, Graph()
        self._copy(old, graph, {i: graph.variable(k) for k, i in enumerate(self.kept)})
        variables = []
        for variable in (old.variables[i] for i in self.kept):
            lower, upper = (None if end is None else graph.absorb(old.graph, [end])[0] for end in variable[1:3])
            variables.append(variable._replace(lower=lower, upper=upper))
        self.model = replace(self.model, variables=tuple(variables))

    def full_boxes(self, boxes: np.ndarray) -> np.ndarray:
        """(k, n, 2) boxes in all variables, which hold the points of D that these hold."""
        if not self._definitions:
            return boxes
        eliminated = list(self._definitions)
        extension = BatchExtension(self.model.graph.copy(), list(self._definitions.values()), range(len(self.kept)))
        values = extension(boxes)[0]
        full = np.repeat(self._box[np.newaxis], len(boxes), axis=0)
        full[:, self.kept] = boxes
        bounds = self._box[eliminated]
        full[:, eliminated] = np.where(np.isnan(values), bounds, values.clip(bounds[:, :1], bounds[:, 1:]))
        return full

    def full_witness(self, witness: Witness) -> Witness:
        if not self._definitions:
            return witness
        graph, nodes = self.model.graph.copy(), list(self._definitions.values())
        known = [x if isinstance(x, Enclosed) else Enclosed((x, x), ends.to_fraction(x)) for x in witness if x]
        values = Extension(graph, nodes, CONSTANT_BITS)([x.ends for x in known])
        points = {graph.variable(k): constant_form(x.exact) for k, x in enumerate(known) if x.exact is not None}
        coordinates = dict(zip(self.kept, known, strict=True))
        for i, value, form in zip(self._definitions, values, simplified(graph, nodes, points), strict=True):
            assert value.ends is not None
            coordinates[i] = Enclosed(value.ends, rational_of(form))
        return [coordinates[i] for i in sorted(coordinates)]
