"""The `intopt` command. docs/reference/cli.md describes it."""

from intopt.cli.app import main

__all__ = ["main"]
