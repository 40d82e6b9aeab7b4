import math

import numpy as np
import pytest

from problems import Problem


def sample(problem, count=20):
    """Seeded points of a problem's box, kept to a moderate size."""
    lower = np.minimum(np.maximum(problem.bounds[:, 0], -1e3), problem.bounds[:, 1])
    upper = np.maximum(np.minimum(problem.bounds[:, 1], 1e3), lower)
    return lower + (upper - lower) * np.random.default_rng(1).random((count, problem.dimension))


def structure(*models):
    """For each model, numbers that are equal exactly when the operations, constants and bounds are."""
    numbers, results = {}, []
    for model in models:
        ends = [end for variable in model.variables for end in variable[1:3] if end is not None]
        seen = {None: None}
        for index in model.graph.reachable(model.roots + ends):
            op, args, value = model.graph.nodes[index]
            key = (op, tuple(seen[arg] for arg in args), None if op == "between" else value)
            seen[index] = numbers.setdefault(key, len(numbers))
        results.append(
            (
                seen[model.objective],
                [(seen[node], relation) for node, relation in model.constraints],
                [(seen[v.lower], seen[v.upper], v.integer) for v in model.variables],
            )
        )
    return results


def assert_same(first, second):
    one, other = structure(first.model, second.model)
    assert one == other, f"{first}\n{second}"


def assert_agrees(function, problem, least=10):
    """At seeded points, the trace has the function's value, and none where that raises or is not finite."""
    problem = problem if isinstance(problem, Problem) else Problem(function, problem)
    points, expected = sample(problem, 150), []
    for point in points:
        try:
            with np.errstate(all="ignore"):
                value = np.asarray(function(point.copy()), float).item()
        except (ValueError, AssertionError):
            value = math.nan
        expected.append(value if math.isfinite(value) else math.nan)
    assert np.isfinite(expected).sum() >= least
    assert problem(points).tolist() == pytest.approx(expected, rel=1e-8, abs=1e-10, nan_ok=True)
