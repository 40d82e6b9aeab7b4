"""Affine enclosures of expressions, written as further expressions that the kernel evaluates on each box.

Each operation is written as z = a x + b y + e, with slopes chosen from its arguments' ranges and an interval that
holds the residual e. Accumulating in reverse, as for a gradient, leaves slopes on the variables and one interval
offset: at every point of the box where the root is defined, it lies in offset + sum of slope[i] * x[i]. The
residuals are of second order in the width where operations are smooth, and stay valid where they are not.
"""

from __future__ import annotations

from fractions import Fraction

from intopt.search.programs.enclosures import given, hull, lower, meet, middle, upper
from problems.expression.derivatives import adjoints, derivative, partials
from problems.expression.graph import TOTAL, Graph
from problems.rewriting.structure import linear_slopes

Linearization = tuple[tuple[int, ...], int]  # the slope in each argument, and the residual

# Operations that can have kinks or jumps inside their domain. All others are analytic there.
PIECEWISE = frozenset({"abs", "min", "max", "sign", "floor", "ceil", "where", "atan2", TOTAL})


class Relaxation:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._zero = graph, graph.constant(0)
        self._known: dict[int, Linearization] = {}

    def of(self, root: int) -> tuple[dict[int, int], int]:
        """The slopes by variable index, and the offset."""
        g = self._graph
        weights = adjoints(g, root, lambda _, index: self._linearize(index)[0])
        slopes = {g.nodes[index].value: weight for index, weight in weights.items() if g.nodes[index].op == "var"}
        residuals = ((weight, self._known[index][1]) for index, weight in weights.items() if index in self._known)
        return slopes, g.sum(g.mul(weight, e) for weight, e in residuals if e != self._zero) if weights else root

    def _linearize(self, z: int) -> Linearization:
        if z not in self._known:
            g = self._graph
            op, args, _ = g.nodes[z]
            varying = [k for k, arg in enumerate(args) if g.varying[arg]]
            if slopes := linear_slopes(g, z):
                pairs = zip(slopes, args, strict=True)
                result = slopes, g.sum(g.mul(s, arg) for s, arg in pairs if not g.varying[arg] and s != self._zero)
            elif op in PIECEWISE or (op == "pow" and len(varying) == 2):
                result = self._mean_value(z)
            elif len(varying) == 2:
                result = self._product(*args) if op == "mul" else self._quotient(z, args[1])
            else:
                slope, residual = (
                    self._square(args[0]) if g.nodes[z][::2] == ("powi", 2) else self._chord(z, varying[0])
                )
                result = tuple(slope if k in varying else self._zero for k in range(len(args))), residual
            self._known[z] = result
        return self._known[z]

    def _deviation(self, x: int) -> int:
        return self._graph.sub(x, middle(self._graph, x))

    def _product(self, x: int, y: int) -> Linearization:
        g = self._graph
        mx, my = middle(g, x), middle(g, y)
        return (my, mx), g.sub(g.mul(self._deviation(x), self._deviation(y)), g.mul(mx, my))

    def _quotient(self, z: int, y: int) -> Linearization:
        """The product x = z y, solved for z."""
        g = self._graph
        (my, mz), residual = self._product(z, y)
        inverse = g.powi(my, -1)
        return (inverse, g.neg(g.mul(mz, inverse))), g.neg(g.mul(residual, inverse))

    def _square(self, x: int) -> tuple[int, int]:
        g = self._graph
        m = middle(g, x)
        return g.add(m, m), g.sub(g.powi(self._deviation(x), 2), g.powi(m, 2))

    def _chord(self, z: int, position: int) -> tuple[int, int]:
        """An analytic function differs from its chord over [a, b] by f''(t) (x - a) (x - b) / 2, with t inside."""
        g = self._graph
        op, args, value = g.nodes[z]
        x = args[position]
        a, b = lower(g, x), upper(g, x)
        fa, fb = (g.apply(op, *args[:position], end, *args[position + 1 :], value=value) for end in (a, b))
        slope = middle(g, given(g, g.div(g.sub(fb, fa), g.sub(b, a)), z))
        # The second derivative need not exist at the ends, so its flags are replaced by those of a constant.
        bend = meet(g, g.apply("unbounded"), derivative(g, partials(g, z)[position], x))
        sag = g.mul(bend, g.mul(g.constant(Fraction(-1, 8)), g.powi(g.sub(x, x), 2)))
        on_chord = hull(g, g.sub(fa, g.mul(slope, a)), g.sub(fb, g.mul(slope, b)))
        return slope, meet(g, g.sub(z, g.mul(slope, x)), given(g, g.add(on_chord, sag), z))

    def _mean_value(self, z: int) -> Linearization:
        g = self._graph
        op, args, value = g.nodes[z]
        centre = [middle(g, arg) if g.varying[arg] else arg for arg in args]
        natural, expansion, slopes = z, g.apply(op, *centre, value=value), []
        for arg, m, partial in zip(args, centre, partials(g, z), strict=True):
            slope = self._zero
            if g.varying[arg] and partial != self._zero:
                # A branch that is not taken on the whole box may be undefined, so it must get the slope zero.
                slope = lower(g, partial) if op == "where" else middle(g, given(g, partial, z))
                natural = g.sub(natural, g.mul(slope, arg))
                expansion = g.add(g.sub(expansion, g.mul(slope, m)), g.mul(g.sub(partial, slope), g.sub(arg, m)))
            slopes.append(slope)
        return tuple(slopes), meet(g, natural, given(g, expansion, z))
