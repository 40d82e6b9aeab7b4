"""The functions that users can call, each composed from the table of operations with its exact value and domain.

A condition is an expression whose value is 1 where it holds and 0 where it does not.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from problems.expression.graph import Graph
from problems.expression.operations import OPERATIONS, ORDERED


class Function(NamedTuple):
    """`build(graph, *arguments)` makes the node. An arity of None means two or more arguments."""

    arity: int | None
    build: Callable[..., int]


def undefined(g: Graph) -> int:
    """An expression that is defined nowhere."""
    return g.div(g.constant(0), g.constant(0))


def euler(g: Graph) -> int:
    return g.apply("exp", g.constant(1))


def whole_power(g: Graph, x: int, n: int) -> int:
    """x^n for a base of either sign and an exponent that varies over whole numbers, such as floor(y)."""
    one, two = g.constant(1), g.constant(2)
    odd = g.sub(n, g.mul(two, g.apply("floor", g.div(n, two))))
    sign = g.apply("where", odd, g.apply("sign", x), one)
    return g.apply("where", g.apply("abs", n), g.mul(sign, g.apply("pow", g.apply("abs", x), n)), g.powi(x, 0))


def power(g: Graph, x: int, y: int) -> int:
    if g.rational(y) == 0.5:
        return g.apply("sqrt", x)
    if g.rational(y) is None and g.is_whole(y):
        return whole_power(g, x, y)
    op, args, _ = g.nodes[x]
    return g.apply("exp", y) if op == "exp" and g.rational(args[0]) == 1 else g.power(x, y)


def select(g: Graph, condition: int, a: int, b: int) -> int:
    """`a` where the condition is not zero and `b` where it is."""
    op, args, value = g.nodes[condition]
    if op == "const":
        return a if value else b
    if op == "where":
        positive, other = g.rational(args[1]), g.rational(args[2])
        if positive is not None and other is not None:
            return g.apply("where", args[0], a if positive else b, a if other else b)
    return g.apply("where", g.apply("abs", condition), a, b)


def _positive(g: Graph, x: int, holds: bool = True) -> int:
    return g.apply("where", x, g.constant(int(holds)), g.constant(int(not holds)))


def _truth(g: Graph, x: int, holds: bool = True) -> int:
    return select(g, x, g.constant(int(holds)), g.constant(int(not holds)))


def _trunc(g: Graph, x: int) -> int:
    return g.apply("where", x, g.apply("floor", x), g.apply("ceil", x))


def _round_half_even(g: Graph, x: int) -> int:
    shifted, two = g.add(x, g.constant(0.5)), g.constant(2)
    nearest = g.apply("floor", shifted)
    return g.apply("where", g.sub(shifted, nearest), nearest, g.mul(two, _floor_divide(g, nearest, two)))


def _floor_divide(g: Graph, x: int, y: int) -> int:
    return g.apply("floor", g.div(x, y))


def _cbrt(g: Graph, x: int) -> int:
    root = g.apply("pow", g.apply("abs", x), g.constant(Fraction(1, 3)))
    return g.apply("where", x, root, g.neg(root))


def _logaddexp(g: Graph, x: int, y: int) -> int:
    """In the form that does not overflow."""
    return g.add(g.apply("max", x, y), g.apply("log1p", g.apply("exp", g.neg(g.apply("abs", g.sub(x, y))))))


def _heaviside(g: Graph, x: int, at_zero: int) -> int:
    return g.apply("where", x, g.constant(1), g.apply("where", g.neg(x), g.constant(0), at_zero))


def _copysign(g: Graph, x: int, y: int) -> int:
    size = g.apply("abs", x)
    return g.apply("where", g.neg(y), g.neg(size), size)


def _normal_cdf(g: Graph, x: int) -> int:
    two = g.constant(2)
    return g.div(g.add(g.constant(1), g.apply("erf", g.div(x, g.apply("sqrt", two)))), two)


def _log_beta(g: Graph, a: int, b: int) -> int:
    return g.sub(g.add(g.apply("gammaln", a), g.apply("gammaln", b)), g.apply("gammaln", g.add(a, b)))


def _beta(g: Graph, a: int, b: int) -> int:
    """In the form that does not overflow."""
    signs = [g.apply("sign", g.apply("gamma", x)) for x in (a, b, g.add(a, b))]
    return reduce(g.mul, signs, g.apply("exp", _log_beta(g, a, b)))


def _huber(g: Graph, delta: int, r: int) -> int:
    """Without a branch, so that the search sees that it is continuous."""
    zero = g.constant(0)
    clipped = g.apply("min", g.apply("max", r, g.neg(delta)), delta)
    excess = g.apply("max", g.sub(g.apply("abs", r), delta), zero)
    loss = g.add(g.div(g.powi(clipped, 2), g.constant(2)), g.mul(delta, excess))
    return select(g, _positive(g, g.neg(delta)), undefined(g), loss) if (g.rational(delta) or 0) <= 0 else loss


def _operation(op: str) -> Function:
    return Function(OPERATIONS[op].arity, lambda g, *args: g.apply(op, *args))


def _repeated(op: str) -> Function:
    return Function(None, lambda g, *args: reduce(lambda x, y: g.apply(op, x, y), args))


def _reciprocal(op: str) -> Function:
    return Function(1, lambda g, x: g.div(g.constant(1), g.apply(op, x)))


_INTERNAL = ("pi", "between", "unbounded", *ORDERED)

# In `and` and `or`, as in Python, the second condition has to be defined only where the first does not decide.
CONDITIONS: dict[str, Function] = {
    ">": Function(2, lambda g, x, y: _positive(g, g.sub(x, y))),
    "<": Function(2, lambda g, x, y: _positive(g, g.sub(y, x))),
    "<=": Function(2, lambda g, x, y: _positive(g, g.sub(x, y), False)),
    ">=": Function(2, lambda g, x, y: _positive(g, g.sub(y, x), False)),
    "=": Function(2, lambda g, x, y: _truth(g, g.sub(x, y), False)),
    "!=": Function(2, lambda g, x, y: _truth(g, g.sub(x, y))),
    "not": Function(1, lambda g, x: _truth(g, x, False)),
    "and": Function(2, lambda g, x, y: select(g, x, _truth(g, y), g.constant(0))),
    "or": Function(2, lambda g, x, y: select(g, x, g.constant(1), _truth(g, y))),
    "xor": Function(2, lambda g, x, y: select(g, x, _truth(g, y, False), _truth(g, y))),
}

FUNCTIONS: dict[str, Function] = {
    **{op: _operation(op) for op in OPERATIONS if op not in _INTERNAL},
    **CONDITIONS,
    "pow": Function(2, power),
    "realpow": _operation("pow"),
    "min": _repeated("min"),
    "max": _repeated("max"),
    "select": Function(3, select),
    "identity": Function(1, lambda g, x: x),
    "conjugate": Function(1, lambda g, x: x),
    "huber": Function(2, _huber),
    "square": Function(1, lambda g, x: g.powi(x, 2)),
    "reciprocal": Function(1, lambda g, x: g.div(g.constant(1), x)),
    "cbrt": Function(1, _cbrt),
    "hypot": Function(None, lambda g, *args: g.apply("sqrt", g.sum(g.powi(x, 2) for x in args))),
    "exp2": Function(1, lambda g, x: g.power(g.constant(2), x)),
    "logaddexp": Function(2, _logaddexp),
    "cot": Function(1, lambda g, x: g.div(g.apply("cos", x), g.apply("sin", x))),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "coth": _reciprocal("tanh"),
    "sech": _reciprocal("cosh"),
    "csch": _reciprocal("sinh"),
    "radians": Function(1, lambda g, x: g.mul(x, g.div(g.apply("pi"), g.constant(180)))),
    "degrees": Function(1, lambda g, x: g.mul(x, g.div(g.constant(180), g.apply("pi")))),
    "trunc": Function(1, _trunc),
    "rint": Function(1, _round_half_even),
    "floor_divide": Function(2, _floor_divide),
    "mod": Function(2, lambda g, x, y: g.sub(x, g.mul(y, _floor_divide(g, x, y)))),
    "fmod": Function(2, lambda g, x, y: g.sub(x, g.mul(y, _trunc(g, g.div(x, y))))),
    "heaviside": Function(2, _heaviside),
    "copysign": Function(2, _copysign),
    "erfc": Function(1, lambda g, x: g.sub(g.constant(1), g.apply("erf", x))),
    "loggamma": Function(1, lambda g, x: g.apply("where", x, g.apply("gammaln", x), undefined(g))),
    "betaln": Function(2, _log_beta),
    "beta": Function(2, _beta),
    "ndtr": Function(1, _normal_cdf),
    "expit": Function(1, lambda g, x: g.powi(g.add(g.constant(1), g.apply("exp", g.neg(x))), -1)),
    "logit": Function(1, lambda g, x: g.apply("log", g.div(x, g.sub(g.constant(1), x)))),
    "xlogy": Function(2, lambda g, x, y: select(g, x, g.mul(x, g.apply("log", y)), g.mul(x, y))),
}
