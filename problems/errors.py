"""The one error for bad input."""


class ProblemError(ValueError):
    """Bad input. The message names the cause and, for text, the line and column."""
