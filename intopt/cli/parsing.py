"""Reading the words of a command line: formulas that start with a minus sign, and the types of values."""

from __future__ import annotations

import difflib
import re
from typing import Any

import click

from problems.errors import brief

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


class FormulaCommand(click.Command):
    """A command whose arguments may start with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = {
            name: option for option in self.get_params(ctx) if isinstance(option, click.Option) for name in option.opts
        }
        options: list[str] = []
        arguments: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                arguments += words
            elif re.match(r"--[^\W\d]", word) or word in known:
                options.append(word)
                if word in known and not known[word].is_flag:
                    if (value := next(words, None)) is None:
                        raise click.BadOptionUsage(word, f"Option {word!r} requires an argument.", ctx)
                    options.append(value)
            else:
                arguments.append(word)
        single = all(param.nargs == 1 for param in self.get_params(ctx))
        if single and len(arguments) > 1 and all(word in known for word in options if re.fullmatch(r"--[\w-]+", word)):
            _refuse_surplus(ctx, arguments, list(known))
        return super().parse_args(ctx, [*options, "--", *arguments])


def _refuse_surplus(ctx: click.Context, arguments: list[str], known: list[str]) -> None:
    """Only one argument can be the formula, so the others are options short of a dash, or the rest of it unquoted."""
    for word in arguments:
        name = word.partition("=")[0]
        if re.fullmatch(r"-[a-z][a-z0-9_-]*", name) and (near := difflib.get_close_matches(f"-{name}", known, 1, 0.75)):
            raise click.NoSuchOption(name, possibilities=near, ctx=ctx)
    listed = ", ".join(map(brief, arguments))
    raise click.UsageError(f"Expected one argument, but got {listed}. Put quotes around a formula with spaces.", ctx)


def number(text: str) -> int | float:
    """A whole number stays whole, so that messages quote it as typed. The library checks its range."""
    try:
        return int(text) if re.fullmatch(r"[+-]?\d{1,18}", text) else float(text)
    except ValueError:
        raise click.BadParameter(f"{brief(text)} is not a number such as 10, 0.5 or 1e6") from None


def point(text: str) -> list[float]:
    """Coordinates between commas or spaces, as Python, numpy and Matlab print them."""
    return [float(number(word)) for word in re.split(r"\s*,\s*|\s+", text.strip().strip("[]()").strip())]


def size(text: str) -> float:
    """Bytes, with an optional decimal unit."""
    match = re.fullmatch(r"\s*([\d.]+(?:e\+?\d+)?)\s*([kmgt]?)b?\s*", text.lower())
    if match is None:
        raise click.BadParameter(f"{brief(text)} is not a size such as 500MB or 2GB")
    return number(match[1]) * _UNITS[match[2]]


def ranges(_context: click.Context, _option: Any, texts: tuple[str, ...]) -> dict[str, tuple[str, str]] | None:
    """The ranges of --var by name. Their ends stay text, and so stay exact."""
    found: dict[str, tuple[str, str]] = {}
    for text in texts:
        match = re.fullmatch(r"\s*([^=\s]+)\s*=([^:]+):([^:]+)", text)
        if match is None:
            raise click.BadParameter(f"{brief(text)} is not NAME=LOW:HIGH, as in x=-1:2")
        if match[1] in found:
            raise click.BadParameter(f"{match[1]} is given twice")
        found[match[1]] = match[2], match[3]
    return found or None
