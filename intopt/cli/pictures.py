"""--plot: a file that is checked before the search and drawn after it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from intopt.running.settings import output_path
from problems import Problem, ProblemError

STILLS, ANIMATIONS = (".png", ".svg", ".pdf"), (".gif", ".html")


@dataclass(frozen=True)
class Picture:
    path: str

    @property
    def moves(self) -> bool:
        return self.path.lower().endswith(ANIMATIONS)

    def draw(self, problem: Problem | None, result: Any, steps: Sequence[Any], title: str) -> None:
        from intopt.plot import animate, sheets

        if self.moves:
            animate(steps, self.path, problem)
        else:
            sheets.overview(result, steps, problem, title).savefig(self.path, format=self.path[-3:].lower())


def requested(path: str | None) -> Picture | None:
    if path is None:
        return None
    if not path.lower().endswith(STILLS + ANIMATIONS):
        raise ProblemError(f"cannot tell the format of {path!r}: end it in one of {', '.join(STILLS + ANIMATIONS)}")
    output_path("picture", path)
    try:
        import intopt.plot  # noqa: F401
    except ImportError as error:
        raise ProblemError(str(error)) from None
    return Picture(path)
