"""Forward-backward propagation.

At a point of the sequence every function is defined and has an allowed value. Going down from there, each operation's
arguments are defined too, but for the branches of a `where`, and are confined to what can give the operation's value.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from math import inf
from typing import Any

from ..calculus.arithmetics import ONE, ZERO, Precise, Range, is_within, meet
from ..reading import as_whole
from .part import Site

MAX_PASSES = 100
_NONNEGATIVE = (0.0, inf)
# From the arithmetic, the operation's value z, its arguments x and y and its parameter: what each argument may be.
Reverse = Callable[[Precise, Range, Range, Range, Any], tuple[Range | None, ...]]


def _either(a: Precise, x: Range, positive: Range | None, negative: Range | None) -> Range | None:
    """What of x lies in `positive` or in minus `negative`."""
    right = meet(x, positive)
    left = negative and meet(x, a.neg(negative))
    return (min(left[0], right[0]), max(left[1], right[1])) if left and right else left or right


def factor(a: Precise, z: Range, x: Range, y: Range) -> Range | None:
    """What of x, times some member of y, can lie in z."""
    if y[0] > 0 or y[1] < 0:
        return a.enclose("div", z, y)
    if is_within(ZERO, z):
        return x
    return _either(a, x, a.enclose("div", z, (0.0, y[1])), a.enclose("div", z, (0.0, a.neg(y)[1])))


def _root(a: Precise, z: Range, n: int) -> Range | None:
    """The x >= 0 with x^n in z."""
    size = meet(z, _NONNEGATIVE)
    if size and n < 0:
        size = a.enclose("div", ONE, size)
    if size is None or abs(n) == 1:
        return size
    degree = (float(abs(n)),) * 2
    return a.enclose("sqrt", size) if abs(n) == 2 else a.enclose("pow", size, a.enclose("div", ONE, degree))


def _powi(a: Precise, z: Range, x: Range, _: Range, n: int) -> tuple[Range | None]:
    if n == 0:
        return (x,)
    positive = _root(a, z, n)
    return (_either(a, x, positive, _root(a, a.neg(z), n) if n % 2 else positive),)


def _pow(a: Precise, z: Range, x: Range, y: Range, _: Any) -> tuple[Range | None, Range | None]:
    """For x > 0, log z = y log x. The only other case is x = z = 0."""
    at_zero = is_within(ZERO, x) and is_within(ZERO, z)
    log_z, log_x = a.enclose("log", z), a.enclose("log", x)
    if log_z is None or log_x is None:
        return ZERO if at_zero else None, y
    logarithm = factor(a, log_z, log_x, y)
    base = _either(a, x, logarithm and a.enclose("exp", logarithm), ZERO if at_zero else None)
    return base, y if at_zero or y[0] == y[1] else factor(a, log_z, y, log_x)


def _first_solution(a: Precise, start: Any, pieces: tuple[Range, Range], offset: float) -> Any:
    """A lower bound, from `start` on, of the sets j pi + pieces[j mod 2], each inside (j + offset) pi + [0, pi]."""
    if not -(2**30) < start < 2**30:
        return start
    pi = a.apply("pi", [])[0] or ZERO
    j = math.floor(float(start) / math.pi - offset - 0.001)  # the earlier sets end before `start`
    while (piece := a.add(a.mul((float(j), float(j)), pi), pieces[j % 2]))[1] < start:
        j += 1
    return max(piece[0], start)


def _periodic(inverse: str, offset: float, at_odd: Callable[[Precise, Range], Range]) -> Reverse:
    def reverse(a: Precise, z: Range, x: Range, _: Range, n: Any) -> tuple[Range | None]:
        angle = a.enclose(inverse, z)
        if angle is None:
            return (None,)
        pieces = angle, at_odd(a, angle)
        low = _first_solution(a, x[0], pieces, offset)
        mirrored = _first_solution(a, a.neg(x)[0], (a.neg(pieces[0]), a.neg(pieces[1])), -offset - 1)
        high = a.neg((mirrored, inf))[1]
        return ((low, high) if low <= high else None,)

    return reverse


def _through(inverse: str) -> Reverse:
    return lambda a, z, x, y, n: (a.enclose(inverse, z),)


_INVERSES = {"exp": "log", "expm1": "log1p", "sinh": "asinh", "tanh": "atanh"}
REVERSES: dict[str, Reverse] = {
    "neg": lambda a, z, x, y, n: (a.neg(z),),
    "add": lambda a, z, x, y, n: (a.sub(z, y), a.sub(z, x)),
    "sub": lambda a, z, x, y, n: (a.add(z, y), a.sub(x, z)),
    "mul": lambda a, z, x, y, n: (factor(a, z, x, y), factor(a, z, y, x)),
    "div": lambda a, z, x, y, n: (a.mul(z, y), factor(a, x, y, z)),
    "powi": _powi,
    "pow": _pow,
    "sqrt": lambda a, z, x, y, n: (a.mul(z, z),),
    "abs": lambda a, z, x, y, n: (_either(a, x, z, z),),
    "min": lambda a, z, x, y, n: tuple((z[0], z[1] if other[0] > z[1] else inf) for other in (y, x)),
    "max": lambda a, z, x, y, n: tuple((z[0] if other[1] < z[0] else -inf, z[1]) for other in (y, x)),
    "sin": _periodic("asin", -0.5, lambda a, angle: a.neg(angle)),
    "cos": _periodic("acos", 0.0, lambda a, angle: a.sub(a.apply("pi", [])[0] or ZERO, angle)),
    "tan": _periodic("atan", -0.5, lambda a, angle: angle),
    "xlogx": lambda a, z, x, y, n: (_NONNEGATIVE,),
    "meet": lambda a, z, x, y, n: (z,),
    **{op: _through(inverse) for pair in _INVERSES.items() for op, inverse in (pair, pair[::-1])},
}


def propagate(site: Site, functions: tuple[int, ...], down_to: int = -1) -> bool:
    """Narrow the site's ranges of the nodes from `down_to` on. False if no point of the sequence is in its box."""
    a, ranges, nodes = site.arithmetic, site.ranges, site.graph.nodes
    tape = site.run(functions)
    marked = set()  # the nodes that are defined at the point, and may have news for their arguments

    def confine(node: int, allowed: Range | None) -> bool:
        old = ranges[node]
        new = old and meet(old, allowed)
        if new and (new != old or node in site.flaws) and node not in tape.constants:
            ranges[node] = new
            marked.add(node)
        return new is not None

    if not all(confine(node, a.around(allowed)) for node, allowed in zip(functions, site.part.allowed, strict=False)):
        return False
    for meeting in (site.part.confined[node] for node in site.part.sides if nodes[node].args):
        confine(nodes[meeting].args[0], ranges[meeting])  # a sum lies in its side
    for node, _, first, last in reversed(tape.operations):
        op, args, parameter = nodes[node]
        if node not in marked or node <= down_to or op not in REVERSES:
            continue
        for _ in range(args.count(first)):  # in u + u, each argument has news for the other
            if not all(map(confine, args, REVERSES[op](a, ranges[node], ranges[first], ranges[last], parameter))):
                return False
    return True


def contracted(site: Site, box: list[Any], passes: Any) -> Site | None:
    """Narrow the box in place. Returns the site of the last pass, or None if nothing is left."""
    part = site.part
    sides = [(part.confined[node], i) for node, i in part.sides.items()] or site.evaluator.tape(part.tight).variables
    for _ in range(as_whole(passes, 1, MAX_PASSES, "the number of passes")):
        current = site.on(list(box))
        if not propagate(current, part.tight):
            return None
        for node, i in sides:
            box[i] = part.narrowed(i, box[i], current.ranges[node])
            if box[i] is None:
                return None
            current.ranges[node] = site.arithmetic.around(box[i])
    return current


def by_contraction(site: Site, passes: Any, claim: Any) -> bool:
    box = list(site.box)
    return contracted(site, box, passes) is None or site.hands_on(box)
