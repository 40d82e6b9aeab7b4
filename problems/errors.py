"""The one error for bad input."""

from collections.abc import Iterable


class ProblemError(ValueError):
    """Bad input. The message names the cause and, for text, the line and column."""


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
