"""Floats propose the slopes and multipliers of a supporting plane. Nothing here is trusted.

Newton's method minimizes the problem with its kinks rounded off, its constraints as penalties, and a barrier at the
bounds. The rounding shrinks from stage to stage. The slopes of the rounded atoms tend to the right ones, and they are
corrected by one more Newton step, which is too fine for x itself to follow.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from intopt.convex.atoms import Atoms, Curve, Norm, Spline
from intopt.convex.covers import Piece, Unfit
from intopt.convex.smoothing import Curves, Local, Norms, Splines
from problems.pacing import paced
from problems.rewriting.linear import ONE, Form

MAX_LEVELS = 100
MAX_ENTRIES = 10_000_000  # of the matrices
_STAGES = 17
_STEPS = 30
_SHRINK = 0.1
_GAP = 1e-11


class Proposal(NamedTuple):
    x: np.ndarray
    multipliers: list[float]
    slopes: dict[int, list[float]]  # of each atom, in each of its arguments
    places: dict[int, list[float]]  # the values of those arguments


class _Block:
    """Atoms of one kind, none of which needs another. It keeps what the last sweep found."""

    def __init__(self, atoms: list[int], arguments: list[list[Form]], kind: Callable[..., Local]) -> None:
        forms = [form for each in arguments for form in each]
        self.atoms = np.array(atoms)
        self.owners = np.repeat(np.arange(len(atoms)), list(map(len, arguments)))
        self.starts = np.searchsorted(self.owners, range(len(atoms)))
        self.columns = np.array(sorted({atom for form in forms for atom in form}), int)
        if len(forms) * len(self.columns) > MAX_ENTRIES:
            raise Unfit
        self.matrix = np.zeros((len(forms), len(self.columns)))
        for row, form in zip(self.matrix, forms, strict=True):
            row[np.searchsorted(self.columns, list(form))] = list(map(float, form.values()))
        self.kind = kind
        self.scales = np.ones(len(forms))  # of the arguments

    def evaluate(self, values: np.ndarray, rounding: float) -> None:
        self.u = self.matrix @ values[self.columns]
        self.local = self.kind(self.u, rounding * self.scales)
        values[self.atoms] = self.local.values

    def differentiate(self, jacobian: np.ndarray) -> None:
        self.rows = self.matrix @ jacobian[self.columns]
        jacobian[self.atoms] = np.add.reduceat(self.local.slopes[:, None] * self.rows, self.starts)

    def pull_back(self, weights: np.ndarray, slopes: np.ndarray) -> None:
        weights[self.columns] += (weights[self.atoms][self.owners] * slopes) @ self.matrix

    def hessian(self, weights: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        own, gradients = weights[self.atoms], jacobian[self.atoms]
        total = self.rows.T * (own[self.owners] * self.local.curvatures) @ self.rows
        return total if self.local.dents is None else total - gradients.T * (own * self.local.dents) @ gradients

    def moved(self, step: np.ndarray, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arguments and the slopes after a step, to first order."""
        change = self.rows @ step
        slopes = self.local.slopes + self.local.curvatures * change
        if self.local.dents is not None:
            slopes -= self.local.slopes * (self.local.dents * (jacobian[self.atoms] @ step))[self.owners]
        return self.u + change, slopes


def _blocks(atoms: Atoms, roots: Sequence[Form]) -> list[_Block]:
    """For the atoms that the roots rest on, in an order fit for evaluation."""
    needed = {atom for form in roots for atom in form}
    for index in range(len(atoms.items) - 1, -1, -1):
        if index in needed:
            needed.update(*atoms.arguments(index))
    levels = {ONE: 0}
    groups: dict[tuple[int, Any], list[Any]] = defaultdict(list)
    for index in sorted(needed - {ONE}):
        atom = atoms.items[index]
        levels[index] = 1 + max((levels[each] for form in atoms.arguments(index) for each in form), default=0)
        if isinstance(atom, Spline | Curve | Norm):
            groups[levels[index], atom.shape if isinstance(atom, Curve) else type(atom)].append(index)
    if max(levels.values()) > MAX_LEVELS:
        raise Unfit
    blocks = []
    for (_, key), members in paced(sorted(groups.items(), key=lambda group: group[0][0])):
        items: list[Any] = [atoms.items[index] for index in members]
        kind = (
            Splines([each.cover for each in items]) if key is Spline else Norms(items) if key is Norm else Curves(key)
        )
        blocks.append(_Block(members, list(map(atoms.arguments, members)), kind))
    return blocks


def _penalty(is_equality: bool) -> list[Piece]:
    """|g|, or the positive part of g."""
    zero, one = Fraction(0), Fraction(1)
    return [Piece(-one, zero, (zero, -one * is_equality, zero)), Piece(zero, one, (zero, one, zero))]


class Proposer:
    """Its vectors have the atoms, then the constraints' penalties, and last the number one."""

    def __init__(self, atoms: Atoms, objective: Form, constraints: list[tuple[Form, bool]], box: np.ndarray) -> None:
        """Each constraint comes with whether it is an equality."""
        count = len(atoms.items)
        self._blocks = _blocks(atoms, [objective, *(form for form, _ in constraints)])
        self._penalties = np.arange(count, count + len(constraints))
        if constraints:
            kind = Splines([_penalty(is_equality) for _, is_equality in constraints])
            self._blocks.append(_Block(self._penalties.tolist(), [[form] for form, _ in constraints], kind))
        self._costs = np.zeros(count + len(constraints) + 1)
        self._costs[list(objective)] = list(map(float, objective.values()))
        self._box = box
        self._radii = box[:, 1] / 2 - box[:, 0] / 2
        self._free = np.flatnonzero(self._radii > 1e-13 * abs(box).max(axis=1))
        if len(self._costs) * len(self._free) > MAX_ENTRIES:
            raise Unfit
        self._jacobian = np.zeros((len(self._costs), len(self._free)))  # in units of the radii
        self._jacobian[self._free, range(len(self._free))] = self._radii[self._free]
        self._rounding = 1.0
        self._size = 1.0  # of the objective's variation

    def _start(self, x: np.ndarray) -> np.ndarray:
        values = np.zeros(len(self._costs))
        values[: len(x)] = x
        values[ONE] = 1
        return values

    def _margins(self, x: np.ndarray) -> np.ndarray:
        """The distances to the lower and the upper bounds, in radii."""
        return np.array([x - self._box[:, 0], self._box[:, 1] - x])[:, self._free] / self._radii[self._free]

    def _merit(self, x: np.ndarray) -> float:
        values = self._start(x)
        for block in self._blocks:
            block.evaluate(values, self._rounding)
        merit = self._costs @ values - self._rounding * self._size * np.log(self._margins(x)).sum()
        return float(merit) if np.isfinite(merit) else math.inf

    def _set_scales(self, x: np.ndarray) -> None:
        values = self._start(x)
        for block in self._blocks:
            sizes = abs(block.matrix @ self._jacobian[block.columns]).sum(axis=1)
            sizes += abs(block.matrix @ values[block.columns])
            block.scales = np.where(sizes > 0, sizes, 1.0)
            block.evaluate(values, self._rounding)
            block.differentiate(self._jacobian)
        self._costs[self._penalties] = 0
        self._size = float(abs(self._costs) @ abs(self._jacobian).sum(axis=1) or abs(self._costs @ values) or 1.0)
        if len(self._penalties):
            self._costs[self._penalties] = 10 * self._size / self._blocks[-1].scales

    def _weights(self, slopes: list[np.ndarray]) -> np.ndarray:
        weights = self._costs.copy()
        for block, own in zip(self._blocks[::-1], slopes[::-1], strict=True):
            block.pull_back(weights, own)
        return weights

    def _newton(self, x: np.ndarray) -> tuple[np.ndarray, float]:
        """At the point of the last merit: the step in radii, and what it promises. It fails without convexity."""
        for block in self._blocks:
            block.differentiate(self._jacobian)
        weights = self._weights([block.local.slopes for block in self._blocks])
        below, above = 1 / self._margins(x)
        barrier = self._rounding * self._size
        gradient = self._costs @ self._jacobian + barrier * (above - below)
        hessian = np.diag(barrier * (below**2 + above**2))
        for block in self._blocks:
            hessian += block.hessian(weights, self._jacobian)
        diagonal = np.diag(abs(hessian.diagonal()))
        np.linalg.cholesky(hessian + 1e-6 * diagonal)
        step = np.linalg.solve(hessian + 1e-15 * diagonal, -gradient)
        return step, float(-gradient @ step)

    def _after(self, x: np.ndarray, step: np.ndarray) -> np.ndarray:
        moved = x.copy()
        moved[self._free] += step * self._radii[self._free]
        return moved

    def _minimize(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The minimizer for one rounding, the step that remains, and the merit."""
        merit = self._merit(x)
        for _ in paced(range(_STEPS)):
            step, promise = self._newton(x)
            if not promise > max(1e-7 * self._rounding * self._size, 1e-15 * abs(merit)):
                return x, step, merit
            for length in 0.4 ** np.arange(25):
                trial = self._after(x, length * step)
                if (value := self._merit(trial)) < merit - 0.1 * length * promise:
                    x, merit = trial, value
                    break
            else:
                break
        merit = self._merit(x)
        return x, self._newton(x)[0], merit

    def _has_raised_penalties(self) -> bool:
        """A penalty must be well above its multiplier."""
        if not len(self._penalties):
            return False
        weak = abs(self._blocks[-1].local.slopes) > 0.5
        self._costs[self._penalties[weak]] *= 10
        return bool(weak.any())

    def _proposal(self, x: np.ndarray, step: np.ndarray) -> tuple[Proposal, float]:
        """With what its plane loses on the box."""
        moved = [block.moved(step, self._jacobian) for block in self._blocks]
        plane = self._weights([slopes for _, slopes in moved])[: len(x)]
        loss = (plane[:, None] * (x[:, None] - self._box)).max(axis=1).sum()
        multipliers = self._costs[self._penalties] * moved[-1][1] if len(self._penalties) else np.zeros(0)
        proposal = Proposal(x, multipliers.tolist(), {}, {})
        for block, arrays in zip(self._blocks, moved, strict=True):
            spans = list(map(slice, block.starts.tolist(), [*block.starts[1:].tolist(), None]))
            for table, array in zip((proposal.places, proposal.slopes), arrays, strict=True):
                table.update(zip(block.atoms.tolist(), map(array.tolist().__getitem__, spans), strict=True))
        return proposal, float(loss)

    def propose(self, hint: np.ndarray | None) -> Proposal | None:
        """From the middle of the box, or if something is undefined there, from next to the hint."""
        middle = (self._box / 2).sum(axis=1)
        for x in [middle] if hint is None else [middle, hint.clip(*self._box.T) * 0.999 + middle * 0.001]:
            self._set_scales(x)
            if self._merit(x) < math.inf:
                return self._follow_path(x)
        return None

    def _follow_path(self, x: np.ndarray) -> Proposal | None:
        best, least_gap = None, math.inf
        earlier, last_merit = x, math.inf
        for _ in range(_STAGES):
            try:
                x, step, merit = self._minimize(x)
            except np.linalg.LinAlgError:
                break
            proposal, loss = self._proposal(x, step)
            gap = loss + _SHRINK * abs(merit - last_merit)
            if not self._has_raised_penalties() and gap < least_gap:
                best, least_gap = proposal, gap
            self._rounding *= _SHRINK
            if least_gap <= _GAP * abs(merit):
                break
            # Towards its end, the path is linear in the rounding.
            x, earlier, last_merit = min(x, x + _SHRINK * (x - earlier), key=self._merit), x, merit
        return best
