"""The names by which a formula or a SymPy expression refers to the variables."""

from __future__ import annotations

import re
from collections.abc import Sequence

from problems.errors import ProblemError, brief, suggestion
from problems.formats.tokens import NAME, plain_name

_VARIABLE = re.compile(rf"{NAME}(?:\[[0-9]+\])?")


def default_names(dimension: int) -> list[str]:
    return [f"x{index + 1}" for index in range(dimension)]


class Scope:
    """Variables by name. If they are x1 ... xn, they are also x[0] ... x[n-1], and a single one is also x.

    Names that are not `new` are a finished model's. A file may have given it some that no formula can spell.
    """

    def __init__(self, names: Sequence[str], new: bool = True) -> None:
        self.names = list(names)
        self._indices: dict[str, int] = {}
        for index, name in enumerate(names):
            if new and (not _VARIABLE.fullmatch(name) or plain_name(name) == "pi"):
                raise ProblemError(f"{brief(name)} cannot name a variable: use letters, digits and _, and not 'pi'")
            if self._indices.setdefault(plain_name(name), index) != index:
                raise ProblemError(f"two variables are named {brief(name)}")
        self._numbered = bool(names) and self.names == default_names(len(names))
        if self._numbered:
            self._indices.update({f"x[{index}]": index for index in range(len(names))})
            self._indices.update({"x": 0} if len(names) == 1 else {})

    def find(self, name: str) -> int | None:
        return self._indices.get(name)

    def unknown(self, name: str, others: Sequence[str] = ()) -> ProblemError:
        """The error for a name that is no variable; `others` are further names that might have been meant."""
        hint = suggestion(name, [*self.names[:1000], *others])
        if not self.names:
            return ProblemError(f"unknown name {brief(name)} in a constant{hint}")
        listed = ", ".join(self.names if len(self.names) <= 6 else [*self.names[:2], "...", self.names[-1]])
        if self._numbered:
            listed += f" (or x[0] to x[{len(self.names) - 1}]); to use other names, give the bounds by name"
        return ProblemError(f"unknown name {brief(name)}: it has no bounds. The variables are {listed}{hint}")
