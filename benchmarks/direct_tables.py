"""Every table of evaluation counts in the four DIRECT papers, beside ours. The counts do not depend on the clock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import direct
import problems
from benchmarks.report import table

JONES = ["S5", "S7", "S10", "H3", "H6", "BR", "GP", "C6", "SHU"]

# Gablonsky, DIRECT Version 2.0 User Guide, Table 4: evaluations by DIRECT and by DIRECT-l
GABLONSKY = {
    "constant": (9, 7),
    "linear": (475, 173),
    "quadratic": (139, 65),
    "gomez3": (771, 745),
    "BR": (195, 159),
    "S5": (155, 147),
    "S7": (145, 141),
    "S10": (145, 139),
    "H3": (199, 111),
    "H6": (571, 295),
    "GP": (191, 115),
    "C6": (285, 191),
    "SHU": (2967, 2043),
}
# The same guide's log for Shekel 5: iteration, evaluations, best value
SHEKEL_LOG = [
    (1, 9, -0.5753514094),
    (3, 43, -0.6989272350),
    (4, 51, -1.0519854213),
    (5, 57, -6.8404676192),
    (7, 81, -7.4383120011),
    (8, 91, -8.1524902009),
    (9, 99, -9.0180871080),
    (10, 103, -10.0934485966),
    (12, 129, -10.1082368755),
    (13, 143, -10.1230718067),
    (14, 151, -10.1376865940),
    (15, 155, -10.1523498373),
]
# Finkel, DIRECT Optimization Algorithm User Guide, section 2.2: the history for Goldstein-Price
FINKEL = list(
    zip(
        range(1, 15),
        [5, 7, 13, 21, 27, 37, 49, 61, 79, 101, 123, 145, 163, 191],
        [200.5487] * 3 + [8.9248] * 2 + [3.6474] * 2 + [3.0650] * 2 + [3.0074] * 2 + [3.0008] * 2 + [3.0001],
        strict=True,
    )
)
# Björkman and Holmström, Table 3, by method and relative error
BJORKMAN = {
    ("glbsolve", 1e-2): [100, 94, 94, 70, 198, 65, 83, 77, 3193],
    ("jones", 1e-2): [103, 97, 97, 83, 213, 63, 101, 113, 2883],
    ("glbsolve", 1e-4): [153, 143, 143, 178, 529, 165, 167, 146, 3274],
    ("jones", 1e-4): [155, 145, 145, 199, 571, 195, 191, 285, 2967],
}
# Their Table 4: the value to reach and glbSolve's count, None if over the budget
ICEO_BUDGET = 15_000
ICEO = {
    "sphere:2": (1e-6, 281),
    "sphere:5": (1e-6, 7477),
    "sphere:10": (1e-6, None),
    "griewank:2": (1e-4, 6252),
    "griewank:5": (1e-4, None),
    "griewank:10": (1e-4, None),
    "foxholes:2": (-9, 45),
    "foxholes:5": (-9, 770),
    "foxholes:10": (-9, None),
    "michalewicz:2": (-1.932, None),
    "michalewicz:5": (-4.687, 13911),
    "michalewicz:10": (-9.66, None),
    "langerman:2": (-1.4, 27),
    "langerman:5": (-1.4, None),
    "langerman:10": (-1.4, None),
}
# Nelson and Papalambros, Table 2, by absolute error: their DIRECT, then their modified DIRECT
NELSON_PROBLEMS = ["S5", "S7", "S10", "H3", "H6", "GP"]
NELSON: dict[float, tuple[list[Any], list[Any]]] = {
    1e-2: ([371, 187, 187, 194, 33559, 113], [55, 85, 76, 111, 81, 45]),
    1e-4: ([707, 278, 286, 1833, "> 50000", 201], [90, 174, 180, 139, 81, 65]),
}


def minimum(name: str) -> float:
    """The known minimum of a test problem."""
    value = problems.get(name).minimum
    assert value is not None
    return value


def to_relative_error(name: str, method: str, error: float = 1e-4) -> direct.Result:
    """A run to the end of the iteration that comes within `error` of the minimum, as Jones counts."""
    return direct.minimize(problems.get(name), method=method, f_min=minimum(name), f_min_rtol=error)


def first_to_reach(name: str, method: str, target: float, budget: int = ICEO_BUDGET) -> int | None:
    """The number of the first evaluation that reaches `target`, as glbSolve's and Nelson's papers count."""
    result = direct.minimize(problems.get(name), method=method, f_min=target, f_min_rtol=0, maxfun=budget, strict=True)
    reached = np.flatnonzero(result.values <= target)
    return int(reached[0]) + 1 if len(reached) else None


def bjorkman_row(method: str, error: float) -> list[int | None]:
    """Our row of Table 3. glbSolve ran on its own form of Branin's function."""
    if method == "jones":
        return [to_relative_error(name, method, error).nfev for name in JONES]
    names = ["branin-tomlab" if name == "BR" else name for name in JONES]
    return [first_to_reach(name, method, minimum(name) + error * abs(minimum(name))) for name in names]


def nelson_row(method: str, error: float) -> list[int | None]:
    """Our row of Nelson and Papalambros's Table 2."""
    return [first_to_reach(name, method, minimum(name) + error) for name in NELSON_PROBLEMS]


def gablonsky_table() -> str:
    rows = [
        [name, jones, to_relative_error(name, "jones").nfev, local, to_relative_error(name, "locally-biased").nfev]
        for name, (jones, local) in GABLONSKY.items()
    ]
    return table(["problem", "DIRECT", "`jones`", "DIRECT-l", "`locally-biased`"], rows)


def history_table(name: str, published: list[tuple[int, int, float]], digits: int) -> str:
    history = to_relative_error(name, "jones").history
    rows = [
        [nit, nfev, history[nit - 1].nfev, f"{fun:.{digits}f}", f"{history[nit - 1].fun:.{digits}f}"]
        for nit, nfev, fun in published
    ]
    return table(["iteration", "evaluations", "ours", "best value", "ours"], rows)


def bjorkman_table() -> str:
    rows: list[list[Any]] = []
    for (method, error), published in BJORKMAN.items():
        label = "glbSolve" if method == "glbsolve" else "DIRECT"
        rows += [[f"{error:.2%}", label, *published], ["", f"`{method}`", *bjorkman_row(method, error)]]
    return table(["error", "code", *JONES], rows)


def branin_table() -> str:
    problem = problems.get("branin-tomlab")
    published = {16: 231, 45: 1017}
    rows = [
        [nit, nfev, direct.minimize(problem, method="glbsolve", maxiter=nit).nfev] for nit, nfev in published.items()
    ]
    return table(["iterations", "glbSolve", "`glbsolve`"], rows)


def iceo_table() -> str:
    rows: list[list[Any]] = [
        [name, f"{target:g}", published, *(first_to_reach(name, method, target) for method in direct.METHODS)]
        for name, (target, published) in ICEO.items()
    ]
    reached = [sum(count is not None for count in column) for column in list(zip(*rows, strict=True))[2:]]
    header = ["problem", "target", "glbSolve", *(f"`{method}`" for method in direct.METHODS)]
    return table(header, [*rows, ["reached", "", *reached]])


def nelson_table() -> str:
    rows: list[list[Any]] = []
    for error, (plain, modified) in NELSON.items():
        ours = [nelson_row(method, error) for method in ("jones", "quasi-newton")]
        lines: dict[str, Sequence[Any]] = {
            "DIRECT": plain,
            "`jones`": ours[0],
            "modified DIRECT": modified,
            "`quasi-newton`": ours[1],
        }
        for label, counts in lines.items():
            total = sum(counts) if all(isinstance(count, int) for count in counts) else None
            rows.append([f"{error:g}", label, *counts, total])
    return table(["error", "code", *NELSON_PROBLEMS, "total"], rows)


def methods_table() -> str:
    rows = [[f"`{method}`", *(to_relative_error(name, method).nfev for name in JONES)] for method in direct.METHODS]
    return table(["method", *JONES], rows)


def tables() -> dict[str, str]:
    """Each table under its title."""
    return {
        "Gablonsky, Table 4": gablonsky_table(),
        "Gablonsky, the log for Shekel 5": history_table("S5", SHEKEL_LOG, 10),
        "Finkel, the history for Goldstein-Price": history_table("GP", FINKEL, 4),
        "Björkman and Holmström, Table 3": bjorkman_table(),
        "Björkman and Holmström, Figures 1 and 2": branin_table(),
        "Björkman and Holmström, Table 4": iceo_table(),
        "Nelson and Papalambros, Table 2": nelson_table(),
        "Every method on Jones's problems": methods_table(),
    }


def run() -> str:
    """All the tables, as Markdown."""
    return "\n\n".join(f"### {title}\n\n{text}" for title, text in tables().items())
