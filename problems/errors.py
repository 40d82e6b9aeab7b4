"""The one error for bad input, and the warning for input that may not say what was meant."""

import sys
import traceback
import warnings
from collections.abc import Iterable

PACKAGES = ("problems", "direct", "intopt")


class ProblemError(ValueError):
    """Bad input. The message names the cause and, for text, the line and column."""


def caution(message: str) -> None:
    """Warn at the user's line, however deep in the library the doubt arises."""
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((level for level, name in enumerate(modules, 1) if name.partition(".")[0] not in PACKAGES), 1)
    warnings.warn(message, UserWarning, stacklevel=level)


def brief(value: object) -> str:
    """A user's value as a message quotes it."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the known word nearest to a mistyped one, or nothing."""
    import difflib

    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:60], spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
