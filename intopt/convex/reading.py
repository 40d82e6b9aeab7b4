"""Reading an expression as a form in atoms.

Wherever a node is defined, so are all the atoms that its form rests on, and the form has the node's value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction

from intopt.convex import covers
from intopt.convex.atoms import BITS, Atoms, Curve, Shape, without_constant
from intopt.convex.covers import Unfit
from intopt.convex.squares import without_products
from intopt.interval import arithmetic, ends
from intopt.interval.decorated import DEFINED
from intopt.interval.ends import Ends
from intopt.interval.evaluation import Extension
from problems.expression.graph import Graph
from problems.pacing import paced
from problems.rewriting.linear import ONE, Form, combined, constant_form, form_of, ratio_of, rational_of

MAX_TERMS = 1_000_000  # of all forms together
_PLUS, _MINUS, _HALF = Fraction(1), Fraction(-1), Fraction(1, 2)
_LOG_BASES = {"log": None, "log2": 2, "log10": 10}
_READABLE = {
    *("var", "const", "neg", "add", "sub", "mul", "div", "powi", "pow", "sqrt", "abs", "min", "max", "where"),
    *("exp", "expm1", "cosh", "log1p", "softplus", "xlogx", *_LOG_BASES),
}


def _sum(*forms: Form) -> Form:
    return combined((_PLUS, form) for form in forms)


def _difference(a: Form, b: Form) -> Form:
    return combined([(_PLUS, a), (_MINUS, b)])


def _times(factor: Fraction, form: Form) -> Form:
    return combined([(factor, form)])


def _in_pairs(join: Callable[[Form, Form], Form], forms: list[Form]) -> Form:
    """As a balanced tree, which keeps the forms short."""
    while len(forms) > 1:
        forms = [join(*forms[k : k + 2]) if k + 1 < len(forms) else forms[k] for k in paced(range(0, len(forms), 2))]
    return forms[0]


class Reader:
    """It adds nodes to the graph."""

    def __init__(self, graph: Graph, box: Iterable[Ends]) -> None:
        self.atoms = Atoms(box)
        self._graph = graph
        self._steps: dict[int, Form] = {ONE: {ONE: _PLUS}}  # of the nodes that are no rational combinations
        self._forms: dict[int, Form] = {}
        self._terms = 0

    def read(self, root: int) -> Form:
        needed: set[int] = set()
        pending = [root]
        while pending:
            for index in form_of(self._graph, pending.pop()).keys() - needed - self._steps.keys():
                needed.add(index)
                pending += self._operands(index)
        for index in paced(sorted(needed)):
            self._steps[index] = self._step(index)
        return self._form(root)

    def _operands(self, index: int) -> list[int]:
        """For a maximum or a minimum, those of the whole chain."""
        graph = self._graph
        op, args, _ = graph.nodes[index]
        if not graph.varying[index]:
            return []
        if op not in _READABLE:
            raise Unfit
        if op not in ("max", "min"):
            return list(args)
        seen = set(args)
        pending = list(args)
        while pending:
            inner, arguments, _ = graph.nodes[pending.pop()]
            if inner == op:
                pending += set(arguments) - seen
                seen.update(arguments)
        return sorted(node for node in seen if graph.nodes[node].op != op)

    def _form(self, node: int) -> Form:
        """Without products."""
        if node not in self._forms:
            form = combined((c, self._steps[index]) for index, c in form_of(self._graph, node).items())
            if found := without_products(self.atoms, form):
                squares, rest = found
                form = combined([(_PLUS, rest), *((c, self._piecewise("mul", inner)) for c, inner in squares)])
            self._spend(len(form))
            self._forms[node] = form
        return self._forms[node]

    def _spend(self, terms: int) -> None:
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise Unfit

    def _scaled(self, constant: int, form: Form) -> Form:
        """By a constant node. An irrational one is a rational and a little noise."""
        if (exact := self._graph.rational(constant)) is not None:
            return _times(exact, form)
        span, decoration = Extension(self._graph, [constant], BITS)()[0]
        if span is None or decoration < DEFINED or any(ends.is_infinite(x) or abs(x[2]) > 2000 for x in span):
            raise Unfit
        missed = arithmetic.mul(arithmetic.sub(span, (span[0], span[0]), BITS), self.atoms.range(form), BITS)
        return _sum(_times(ends.to_fraction(span[0]), form), self.atoms.noise(missed))

    def _log_of(self, c: Fraction) -> Form:
        return {} if c == 1 else self._scaled(self._graph.apply("log", self._graph.constant(c)), {ONE: _PLUS})

    def _in_base(self, op: str, logarithm: Form) -> Form:
        graph, base = self._graph, _LOG_BASES[op]
        return (
            logarithm
            if base is None
            else self._scaled(graph.powi(graph.apply("log", graph.constant(base)), -1), logarithm)
        )

    def _step(self, index: int) -> Form:
        graph = self._graph
        op, args, value = graph.nodes[index]
        if not graph.varying[index]:
            return self._scaled(index, {ONE: _PLUS})
        if op == "var":
            return {value: _PLUS}
        if op in ("mul", "div", "pow"):
            return self._binary(op, *args)
        forms = list(map(self._form, self._operands(index)))
        if op == "max":
            return _in_pairs(self._maximum, forms)
        if op == "min":
            return _times(_MINUS, _in_pairs(self._maximum, [_times(_MINUS, form) for form in forms]))
        if op == "where":
            test, a, b = forms
            return _sum(b, self._piecewise("where", test, _difference(a, b), {}))
        return self._whole_power(forms[0], value) if op == "powi" else self._unary(op, forms[0])

    def _unary(self, op: str, u: Form) -> Form:
        curve = self.atoms.curve
        if op in _LOG_BASES:
            return self._in_base(op, self._log(u))
        rules: dict[str, Callable[[], Form]] = {
            "abs": lambda: self._piecewise("abs", u),
            "sqrt": lambda: self._root(u),
            "softplus": lambda: self._softplus(u),
            "log1p": lambda: self._log(_sum(u, {ONE: _PLUS})),
            "expm1": lambda: _sum(curve(Shape("exp"), u), {ONE: _MINUS}),
            "cosh": lambda: _times(_HALF, _sum(curve(Shape("exp"), u), curve(Shape("exp"), _times(_MINUS, u)))),
        }
        return rules[op]() if op in rules else curve(Shape(op), u)

    def _binary(self, op: str, left: int, right: int) -> Form:
        graph = self._graph
        if op == "pow":
            return self._real_power(left, right)
        if not graph.varying[right]:
            return self._scaled(right if op == "mul" else graph.powi(right, -1), self._form(left))
        if not graph.varying[left]:
            return self._scaled(left, self._form(right) if op == "mul" else self._whole_power(self._form(right), -1))
        if op == "div":
            raise Unfit
        for factor, logarithm in ((left, right), (right, left)):
            name, args, _ = graph.nodes[logarithm]
            if (
                name in _LOG_BASES
                and graph.varying[args[0]]
                and (k := ratio_of(self._form(factor), self._form(args[0])))
            ):
                return self._in_base(name, _times(k, self.atoms.curve(Shape("xlogx"), self._form(args[0]))))
        return self._product(self._form(left), self._form(right))

    def _real_power(self, base: int, exponent: int) -> Form:
        graph = self._graph
        if not graph.varying[base]:
            return self.atoms.curve(Shape("exp"), self._scaled(graph.apply("log", base), self._form(exponent)))
        p = graph.rational(exponent)
        if p is None:
            raise Unfit
        return self._root(self._form(base)) if p == _HALF else self.atoms.curve(Shape("pow", p), self._form(base))

    def _whole_power(self, u: Form, n: int) -> Form:
        if n == 2:
            return self._piecewise("mul", u)
        if n >= 0 and n % 2 == 0:
            return self.atoms.curve(Shape("powi", Fraction(n)), u) if n else {ONE: _PLUS}
        low, high = self.atoms.range(u)
        if ends.sign(low) < 0 < ends.sign(high):
            raise Unfit
        way = _PLUS if ends.sign(low) >= 0 else _MINUS
        return _times(way**n, self.atoms.curve(Shape("pow", Fraction(n)), _times(way, u)))

    def _piecewise(self, op: str, *forms: Form) -> Form:
        """One spline: in the direction of the first form's own splines if that serves, and else in that form."""
        atoms = self.atoms
        constant = rational_of(forms[0])
        if constant is not None:
            if op in ("where", "mul"):
                return forms[1 if constant > 0 else 2] if op == "where" else _times(constant, forms[-1])
            return constant_form(abs(constant) if op == "abs" else max(constant, Fraction(0)))
        self._spend(len(forms[0]))
        directions = {spline.direction for spline in atoms.splines_in(forms[0]).values()}
        if len(directions) == 1:
            direction = directions.pop()
            with suppress(Unfit):
                return atoms.spline(direction, covers.apply(op, [atoms.cover(form, direction) for form in forms]))
        direction = atoms.direction(forms[0])
        return atoms.spline(direction, covers.apply(op, [atoms.cover(form, direction) for form in forms]))

    def _maximum(self, a: Form, b: Form) -> Form:
        return _sum(b, self._piecewise("positive", _difference(a, b)))

    def _product(self, a: Form, b: Form) -> Form:
        atoms = self.atoms
        if rational_of(a) is not None or ratio_of(without_constant(a), without_constant(b)) or atoms.splines_in(a | b):
            with suppress(Unfit):
                return self._piecewise("mul", a, b)
        self._spend(len(a) * len(b))
        (a, a_noise), (b, b_noise) = atoms.apart_from_noise(a), atoms.apart_from_noise(b)
        product: Form = {}
        for i, c in a.items():
            for j, d in b.items():
                atom = max(i, j) if ONE in (i, j) else atoms.product(i, j)
                product[atom] = product.get(atom, Fraction(0)) + c * d
        if a_noise == b_noise == ends.ZERO:
            return _sum(product)
        first = arithmetic.mul(a_noise, arithmetic.add(atoms.range(b), b_noise, BITS), BITS)
        return _sum(product, atoms.noise(arithmetic.add(first, arithmetic.mul(atoms.range(a), b_noise, BITS), BITS)))

    def _root(self, u: Form) -> Form:
        """A norm, where it is one. Noise e under the root moves it by at most the root of |e|, and the same way."""
        atoms = self.atoms
        clean, (low, high) = atoms.apart_from_noise(u)
        squares, rest = atoms.squares_in(clean)
        if rest:
            squares.append((rational_of(rest) or _MINUS, {ONE: _PLUS}))
        if not squares or any(weight < 0 for weight, _ in squares):
            return atoms.curve(Shape("pow", _HALF), u)
        down = arithmetic.sqrt(arithmetic.neg((low, high)), BITS) or ends.ZERO
        up = arithmetic.sqrt((low, high), BITS) or ends.ZERO
        noise = atoms.noise((arithmetic.neg(down)[0], up[1]))
        return _sum(atoms.norm([weight for weight, _ in squares], [form for _, form in squares]), noise)

    def _log(self, u: Form) -> Form:
        """That of a sum of exponentials is convex, and log(exp(a) + exp(b)) is b + softplus(a - b)."""
        exponents = []
        for index, c in u.items():
            atom = Curve(Shape("exp"), {}) if index == ONE else self.atoms.items[index]
            if c < 0 or not (isinstance(atom, Curve) and atom.shape.op == "exp"):
                return self.atoms.curve(Shape("log"), u)
            exponents.append((atom.form, c))
        if not exponents:
            raise Unfit
        terms = [_sum(form, self._log_of(c)) for form, c in exponents]
        return _in_pairs(lambda a, b: _sum(b, self._softplus(_difference(a, b))), terms)

    def _softplus(self, u: Form) -> Form:
        """Where u is always v or -v, as in -|v|, softplus(u) is softplus(v) + (u - v)/2."""
        atoms = self.atoms
        splines = atoms.splines_in(u)
        if len(u) == len(splines) == 1:
            ((index, (direction, cover)),) = splines.items()
            constant, linear, square = first = cover[0].polynomial
            if not square and all(piece.polynomial in (first, (-constant, -linear, square)) for piece in cover):
                v = _times(u[index], _sum(constant_form(constant), _times(linear, atoms.arguments(direction)[0])))
                return _sum(atoms.curve(Shape("softplus"), v), _times(_HALF, _difference(u, v)))
        return atoms.curve(Shape("softplus"), u)
