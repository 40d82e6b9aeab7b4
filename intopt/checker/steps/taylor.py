"""The second-order bound.

If h and its derivatives are continuous on the box, h(c + d) = h(c) + g d + d'H d / 2, with the gradient g at c, and H
among the slopes of the derivatives. For any matrix L and vector v, d'L L'd / 2 >= (L v) d - |v|^2 / 2. For the rest,
A = H - L L', and any positive r, 2 |d[i] d[j]| <= d[i]^2 r[j] / r[i] + d[j]^2 r[i] / r[j]. That leaves a parabola in
each variable.
"""

from __future__ import annotations

import sys
from math import inf
from typing import Any

from ..calculus.arithmetics import ZERO, Precise, Range, middle
from ..calculus.expressions import CONTINUOUS
from ..calculus.limits import check_room
from ..reading import as_list, as_matrix
from .basic import centred, lagrangian
from .part import Site

_HALF = (0.5, 0.5)
_FAR = sys.float_info.max


def _range_at(end: Any) -> Range:
    """A range with this end: the number alone, or all that lie further out than floats."""
    return min(end, _FAR), max(end, -_FAR)


def _parabola(a: Precise, slope: Range, curvature: Any, offsets: Range) -> Range:
    """A range whose lower end is at most slope * d + curvature * d^2 / 2, for each d of the offsets."""
    half = a.mul(_HALF, _range_at(curvature))
    if curvature <= 0:
        return min(a.mul(a.add(slope, a.mul(half, d)), d) for d in map(_range_at, offsets))
    vertex = a.neg(a.enclose("div", a.enclose("powi", a.mul(_HALF, slope), parameter=2), half))
    touch = middle((min(max(-middle(slope) / max(float(curvature), 1e-300), offsets[0]), offsets[1]),) * 2)
    rise = a.mul(half, (touch, touch))
    tangent = a.sub(a.mul(a.add(slope, a.add(rise, rise)), offsets), a.mul(rise, (touch, touch)))
    return max(vertex, tangent)


def by_taylor(site: Site, coordinates: Any, entries: Any, triangle: Any, vector: Any) -> bool:
    a, graph, n = site.arithmetic, site.graph, len(site.box)
    check_room(n, n, "a Hessian")
    expansion = centred(site, coordinates)
    addends = lagrangian(site, entries)
    (shift,) = as_matrix([vector], "the shift", len(as_list(vector, "the shift")))
    factor = as_matrix(triangle, "the factor", len(shift), n)
    if expansion is None or addends is None:
        return False
    at_centre, offsets = expansion
    free = [i for i in range(n) if offsets[i] != ZERO]
    bound = a.neg(a.mul(_HALF, a.dot([(v, v) for v in shift], [(v, v) for v in shift])))
    columns = [[(x, x) for x in row] for row in factor]
    (slopes,) = a.products([shift], columns)
    rest = [[a.neg(x) for x in row] for row in a.products(factor, columns)]
    for weight, function in addends:
        derivatives = {i: node for i, node in graph.gradient(function).items() if i in free}
        nodes = (function, *derivatives.values())
        site.run(nodes)
        if any(site(node)[1] < CONTINUOUS for node in nodes):
            return False
        at_centre.run(nodes)
        bound = a.add(bound, a.mul(weight, at_centre.ranges[function]))
        for i, derivative in derivatives.items():
            slopes[i] = a.add(slopes[i], a.mul(weight, at_centre.ranges[derivative]))
            for j, entry in enumerate(site.slopes(derivative, up_to=i)):
                rest[i][j] = a.add(rest[i][j], a.mul(weight, entry))
    reaches = {i: a.enclose("abs", offsets[i])[1] for i in free}
    scales = {i: (reach, reach) if reach < inf else (1.0, 1.0) for i, reach in reaches.items()}
    for i in free:
        others = [j for j in free if j != i]
        sizes = [a.enclose("abs", rest[max(i, j)][min(i, j)]) for j in others]
        curvature = a.sub(rest[i][i], a.enclose("div", a.dot(sizes, [scales[j] for j in others]), scales[i]))
        bound = a.add(bound, _parabola(a, slopes[i], curvature[0], offsets[i]))
    return bool(bound[0] >= site.part.goal)
