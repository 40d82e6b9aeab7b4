"""Writing a quadratic form as a sum of squares, so that it is convex term by term if it is convex at all.

Floats propose the squares, from the eigenvectors. What they miss is a matrix E, computed exactly, and x'Ex lies
between the sums of (E_ii - R_i) x_i^2 and of (E_ii + R_i) x_i^2, where R_i adds up the other |E_ij| of the row.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from intopt.convex.atoms import BITS, Atoms, Product, enclosed, without_constant
from intopt.convex.covers import Unfit
from intopt.interval import arithmetic, ends
from problems.pacing import paced
from problems.rewriting.linear import ONE, Form, combined, constant_form

MAX_SIZE = 120
MAX_EXPANDED = 200_000
_UNIT = 2**56
# Eigenvalues are moved this far towards zero, so that what is missed of a definite form has that form's sign.
_MARGIN = 2e-13


def _matrix(entries: dict[tuple[int, int], Fraction], members: list[int]) -> np.ndarray:
    position = {atom: k for k, atom in enumerate(members)}
    matrix = np.full((len(members),) * 2, Fraction(0))
    for (left, right), c in entries.items():
        matrix[position[left], position[right]] += c / 2
        matrix[position[right], position[left]] += c / 2
    return matrix


def _factored(atoms: Atoms, entries: dict[tuple[int, int], Fraction]) -> tuple[list[tuple[Fraction, Form]], Form]:
    """Weighted squares, and the noise that they miss."""
    members = sorted({atom for pair in entries for atom in pair})
    if len(members) > MAX_SIZE:
        raise Unfit
    matrix = _matrix(entries, members)
    # Powers of two bring the diagonal to about 1.
    scales = np.array([Fraction(2) ** (math.frexp(c)[1] // 2) for c in matrix.diagonal()])
    matrix = matrix / np.outer(scales, scales)
    values, vectors = np.linalg.eigh(matrix.astype(float))
    sizes = np.maximum(abs(values) - _MARGIN * abs(values).max(), 0)
    rows = np.vectorize(round, otypes=[object])((vectors * np.sqrt(sizes)).T * _UNIT)
    signs = np.array([1 if value > 0 else -1 for value in values], object)
    missed = matrix - (rows.T * signs) @ rows * Fraction(1, _UNIT**2)
    noise = ends.ZERO
    for k, atom in enumerate(members):
        others = abs(missed[k]).sum() - abs(missed[k, k])
        factor = (
            enclosed((missed[k, k] - others) * scales[k] ** 2)[0],
            enclosed((missed[k, k] + others) * scales[k] ** 2)[1],
        )
        size = arithmetic.absolute(atoms.ranges[atom])
        noise = arithmetic.add(noise, arithmetic.mul(factor, arithmetic.mul(size, size, BITS), BITS), BITS)
    forms = [{atom: c for atom, c in zip(members, row * scales / _UNIT, strict=True) if c} for row in rows]
    return [(Fraction(sign), form) for sign, form in zip(signs, forms, strict=True) if form], atoms.noise(noise)


def without_products(atoms: Atoms, form: Form) -> tuple[list[tuple[Fraction, Form]], Form] | None:
    """Weighted squares and a rest that add up to the form, or None if it holds no product."""
    products = {i: atom for i in form if i != ONE and isinstance(atom := atoms.items[i], Product)}
    if not products:
        return None
    entries: dict[tuple[int, int], Fraction] = {atom: form[index] for index, atom in products.items()}
    squares, rest = atoms.squares_in({atom: c for atom, c in form.items() if atom not in products})
    if sum(len(inner) ** 2 for _, inner in squares) > MAX_EXPANDED:
        raise Unfit
    parts = [(Fraction(1), rest)]
    for weight, inner in paced(squares):
        shift = inner.get(ONE, Fraction(0))
        linear = without_constant(inner)
        parts += [(2 * weight * shift, linear), (weight, constant_form(shift**2))]
        for left, a in linear.items():
            for right, b in linear.items():
                entries[left, right] = entries.get((left, right), Fraction(0)) + weight * a * b
    squares, noise = _factored(atoms, entries)
    return squares, combined([*parts, (Fraction(1), noise)])
