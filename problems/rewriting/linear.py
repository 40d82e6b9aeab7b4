"""Expressions as exact linear forms: rational multiples of atoms, which are the nodes that are no such combination.

Terms cancel here, so a form may be defined where its expression is not. Where the expression is, they are equal.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from problems.expression.graph import Graph
from problems.limits import MAX_INTEGER_POWER
from problems.pacing import paced

Form = dict[int, Fraction]  # the coefficient of each atom, never zero
ONE = -1  # stands for the atom 1

_UNIT = Fraction(1)


def constant_form(value: Fraction) -> Form:
    return {ONE: value} if value else {}


def rational_of(form: Form) -> Fraction | None:
    return form.get(ONE, Fraction()) if form.keys() <= {ONE} else None


def ratio_of(form: Form, other: Form) -> Fraction | None:
    """The factor that turns the other form into the first."""
    ratios = {form[atom] / other[atom] for atom in form} if form.keys() == other.keys() else set()
    return ratios.pop() if len(ratios) == 1 else None


def combined(terms: Iterable[tuple[Fraction, Form]]) -> Form:
    """The sum of some multiples of forms."""
    total: Form = {}
    for factor, form in terms:
        for atom, coefficient in form.items():
            product = coefficient if factor == 1 else factor * coefficient
            total[atom] = total[atom] + product if atom in total else product
    return {atom: coefficient for atom, coefficient in total.items() if coefficient}


def solved_for(form: Form, atom: int) -> Form:
    """What the atom equals where the form is zero."""
    return {other: -coefficient / form[atom] for other, coefficient in form.items() if other != atom}


def replaced(form: Form, values: Mapping[int, Form]) -> Form:
    """The form with some of its atoms replaced by forms."""
    if values.keys().isdisjoint(form):
        return form
    return combined((coefficient, values.get(atom, {atom: _UNIT})) for atom, coefficient in form.items())


def _parts(graph: Graph, index: int) -> list[tuple[int, Fraction]] | None:
    """The arguments and their factors, if the node is a rational combination of them."""
    op, args, _ = graph.nodes[index]
    if op in ("add", "sub"):
        return [(args[0], _UNIT), (args[1], _UNIT if op == "add" else -_UNIT)]
    if op == "neg":
        return [(args[0], -_UNIT)]
    if op == "div" and (divisor := graph.rational(args[1])):
        return [(args[0], 1 / divisor)]
    for factor, other in (args, args[::-1]) if op == "mul" else ():
        if (value := graph.rational(factor)) is not None:
            return [(other, value)]
    return None


def is_atom(graph: Graph, index: int) -> bool:
    return graph.rational(index) is None and _parts(graph, index) is None


def form_of(graph: Graph, root: int) -> Form:
    weights = {root: _UNIT}
    pending = [-root]
    form: Form = {ONE: Fraction()}
    while pending:
        index = -heapq.heappop(pending)
        weight = weights[index]
        if (value := graph.rational(index)) is not None:
            form[ONE] += weight * value
        elif (parts := _parts(graph, index)) is None:
            form[index] = weight
        else:
            for arg, factor in parts:
                if arg not in weights:
                    heapq.heappush(pending, -arg)
                share = weight if factor is _UNIT else weight * factor
                weights[arg] = weights[arg] + share if arg in weights else share
    return {atom: coefficient for atom, coefficient in form.items() if coefficient}


def node_of(graph: Graph, form: Form) -> int:
    """Equal forms get the same node."""
    total = graph.constant(form.get(ONE, 0))
    for atom in sorted(form.keys() - {ONE}):
        total = graph.add(total, graph.mul(graph.constant(form[atom]), atom))
    return total


def _factored(graph: Graph, form: Form) -> tuple[Fraction, int]:
    """A rational and a node whose product is the form."""
    if len(form) == 1 and ONE not in form:
        ((atom, coefficient),) = form.items()
        return coefficient, atom
    return _UNIT, node_of(graph, form)


def exact_step(graph: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
    """Like `apply`, but a real power of a positive rational folds too if its exponent is whole."""
    base, exponent = map(graph.rational, args) if op == "pow" else (None, None)
    if base is not None and base > 0 and exponent is not None and abs(exponent) <= MAX_INTEGER_POWER:
        return graph.power(*args)
    return graph.apply(op, *args, value=value)


def _applied(graph: Graph, op: str, args: list[Form], value: Any) -> Form:
    """The form of an operation on forms. Products are written in one way, so that equal ones are one atom."""
    first = rational_of(args[0]) if args else None
    last = rational_of(args[-1]) if args else None
    if op == "where" and first is not None:
        return args[1 if first > 0 else 2]
    if op in ("mul", "div") and (first == 0 or (op == "mul" and last == 0)):
        return {}
    if op == "mul" and first is not None:
        return combined([(first, args[1])])
    if op in ("mul", "div") and last:
        return combined([(last if op == "mul" else 1 / last, args[0])])
    if op == "mul":
        (a, left), (b, right) = (_factored(graph, arg) for arg in args)
        return {graph.powi(left, 2) if left == right else graph.mul(min(left, right), max(left, right)): a * b}
    return form_of(graph, exact_step(graph, op, tuple(node_of(graph, arg) for arg in args), value))


def simplified(graph: Graph, roots: Sequence[int], values: Mapping[int, Form]) -> list[Form]:
    """The forms of the roots, with `values` for some variables' nodes. Atoms are simplified inside too."""
    atoms: dict[int, Form] = dict(values)

    def current(node: int) -> Form:
        return replaced(form_of(graph, node), atoms)

    for index in paced(graph.reachable(roots)):
        op, args, value = graph.nodes[index]
        if args and op != "between" and _parts(graph, index) is None:
            atoms[index] = _applied(graph, op, list(map(current, args)), value)
    return list(map(current, roots))
