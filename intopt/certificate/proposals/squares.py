"""The step `squares`. Its vectors are those of the search's device: the residual of the linearized fit, and the rows
of the pseudo-inverse leaning toward it."""

from __future__ import annotations

from typing import Any

import numpy as np

from intopt.certificate.proposals.batch import Enclosures, Narrowing, Rows, Setting
from intopt.certificate.proposals.contraction import reversible_part
from intopt.certificate.proposals.linear import impose, least_values
from intopt.certificate.text import NodeList, Step
from intopt.kernel.execution import BatchExtension
from intopt.search.devices.squares.least_squares import RIDGE, RIDGE_ROUNDS
from intopt.search.programs.squares import as_quotient
from problems.expression.graph import Graph


def _solve(rows: Rows, weights: np.ndarray, ridges: np.ndarray, right_sides: np.ndarray) -> np.ndarray:
    """The normal equations, scaled to a unit diagonal."""
    normal = (rows.slopes * weights[..., np.newaxis]).swapaxes(1, 2) @ rows.slopes
    identity = np.eye(normal.shape[1])
    normal = normal + identity * ridges[:, np.newaxis]
    scales = np.nan_to_num(1 / np.sqrt(np.einsum("kii->ki", normal)), posinf=0.0)[..., np.newaxis]
    scaled = np.nan_to_num(normal * scales * scales.swapaxes(1, 2)) + 1e-14 * identity
    return scales * np.linalg.solve(scaled, scales * right_sides)


def _misfits(rows: Rows, weights: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """By least squares within the box, roughly: the ridge of a variable grows while its step leaves the box."""
    ridges = np.repeat(ridge, rows.slopes.shape[-1], axis=1)
    pull = -rows.slopes.swapaxes(1, 2) @ (weights * rows.values)[..., np.newaxis]
    for _ in range(RIDGE_ROUNDS + 1):
        steps = _solve(rows, weights, ridges, pull)
        ridges = ridges * (steps[..., 0] ** 2).clip(0.01, 100.0)
    return weights * (rows.values + (rows.slopes @ steps)[..., 0])


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))


class Squares:
    """For an objective that holds the node `total`: a sum of weights times squared residuals, and a rest."""

    def __init__(self, setting: Setting, total: int, terms: list[tuple[int, int]], rest: int) -> None:
        graph, n = setting.model.graph, setting.n
        self._setting = setting
        self._total, self._rest = total, rest
        self._terms = [(weight, residual, *(as_quotient(graph, residual) or ())) for weight, residual in terms]
        roots = [weight if graph.rational(weight) == 1 else graph.apply("sqrt", weight) for weight, _ in terms]
        residuals = [graph.mul(root, residual) for root, (_, residual) in zip(roots, terms, strict=True)]
        self._cleared = [k for k, term in enumerate(self._terms) if len(term) > 2]
        numerators = [graph.mul(roots[k], self._terms[k][2]) for k in self._cleared]
        self._enclosures = Enclosures(graph, [*residuals, *numerators], n)
        self._others = BatchExtension(graph, [total, rest, *(self._terms[k][3] for k in self._cleared)], range(n))
        (outer,) = graph.absorb(graph, [setting.model.objective], build=Graph.intern, known={total: graph.variable(n)})
        self._outer = reversible_part(graph, [outer], n + 1)

    def statement(self, nodes: NodeList) -> dict[str, Any]:
        terms = [[nodes.position(node) for node in term] for term in self._terms]
        return {"total": nodes.position(self._total), "rest": nodes.position(self._rest), "terms": terms}

    def _rows(self, boxes: np.ndarray, denominators: np.ndarray, limits: np.ndarray) -> tuple[Rows, np.ndarray]:
        """The residuals, or their scaled numerators where that loses less; and the choices that the step states."""
        count, cleared = len(self._terms), self._cleared
        both = self._enclosures(boxes)
        rows = Rows(*(field[:, :count].copy() for field in both))
        largest = np.abs(denominators).max(axis=-1) * (1 + 1e-14)
        losses = np.minimum(np.diff(denominators)[..., 0] / largest, 1.0) * limits / np.sqrt(count)
        errors = (both.errors[:, count:] + 1e-13 * np.abs(both.values[:, count:])) / largest
        is_better = (errors + losses < rows.errors[:, cleared]) & (largest < 1e80)
        scaled = both.values[:, count:] / largest, both.slopes[:, count:] / largest[..., np.newaxis], errors
        for field, other in zip(rows, scaled, strict=True):
            field[:, cleared] = np.where(
                is_better.reshape(*is_better.shape, *[1] * (other.ndim - 2)), other, field[:, cleared]
            )
        choices = np.ones(rows.values.shape, np.int8)
        choices[:, cleared] += is_better
        return rows, np.where(np.isfinite(rows.errors), choices, 0)

    def __call__(self, boxes: np.ndarray) -> Narrowing:
        setting = self._setting
        others, _ = self._others(boxes)
        sums = self._outer.narrow(np.concatenate([boxes, others[:, :1]], axis=1), setting.allowed[:1])[:, -1, 1:]
        limits = np.sqrt(np.maximum(sums - others[:, 1, :1] + 1e-14 * np.abs(sums), 1e-160)) * (1 + 1e-13)
        rows, choices = self._rows(boxes, others[:, 2:], limits)
        typical = limits / np.sqrt(len(self._terms))
        ridge = RIDGE * limits**2 / setting.n
        misfits = _misfits(rows, typical / (typical + rows.errors), ridge)
        sizes = np.abs(misfits) * limits / _lengths(misfits) + 0.3 * typical
        weights = np.nan_to_num(sizes / (sizes + rows.errors))
        misfits = _misfits(rows, weights, ridge)
        misfits = np.nan_to_num(misfits / _lengths(misfits))[:, np.newaxis]
        shares = np.nan_to_num(least_values(rows, misfits)[0] / limits).clip(0.5, 1.0)
        rooms = np.maximum(1 - shares * shares, 1e-12)
        inverses = _solve(rows, weights, np.repeat(ridge * rooms, setting.n, axis=1), np.eye(setting.n))
        across = inverses @ (rows.slopes * weights[..., np.newaxis]).swapaxes(1, 2)
        across /= _lengths(across)
        leaning = (shares / np.sqrt(rooms))[..., np.newaxis] * misfits
        vectors = np.nan_to_num(
            np.concatenate([misfits, leaning + across, leaning - across], axis=1), posinf=0, neginf=0
        )
        vectors = np.rint(np.nan_to_num(vectors / np.abs(vectors).max(axis=-1, keepdims=True)) * 2.0**36)
        left, used = impose(setting, boxes, rows, vectors, _lengths(vectors)[..., 0] * limits)
        recorded = [each[taken][:, choice > 0] for each, taken, choice in zip(vectors, used, choices, strict=True)]

        def step(k: int) -> Step:
            return ["squares", choices[k].tolist(), recorded[k].tolist()]

        return Narrowing(left, step)
