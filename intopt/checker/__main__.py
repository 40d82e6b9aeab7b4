"""Check a certificate, and print what it proves. The exit status is 0 if valid, 1 if invalid, 2 if not checked."""

import argparse
import importlib.util
import os
import sys
from concurrent.futures import BrokenExecutor
from types import ModuleType

VALID, INVALID, UNCHECKED = range(3)


def _package() -> ModuleType:
    """This folder as a package. `python FOLDER` does not make it one, and its name may be no identifier."""
    if __package__:
        return sys.modules[__package__]
    spec = importlib.util.spec_from_file_location("_checker", os.path.join(os.path.dirname(__file__), "__init__.py"))
    assert spec and spec.loader
    package = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    # A spawned worker needs the package too, and runs this file first only if it passes for a plain script.
    sys.modules[__name__].__spec__ = None
    return package


checker = _package()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("certificate", help="the file to check")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="processes to check with (default: 1)")
    parser.add_argument("--max-time", type=float, metavar="SECONDS", help="give up after this long")
    arguments = parser.parse_args()
    if not (arguments.max_time or 0) >= 0:
        parser.error("--max-time must not be negative")
    if arguments.workers < 1:
        parser.error("--workers must be at least 1")
    try:
        checked = checker.check(
            arguments.certificate, workers=arguments.workers, progress=_show, max_time=arguments.max_time
        )
    except (checker.UnreadableCertificate, BrokenExecutor, TimeoutError) as error:
        print(f"error: {error}", file=sys.stderr)
        return UNCHECKED
    except checker.CertificateError as error:
        _say(f"invalid: {error}")
        return INVALID
    _say(f"valid: {checked.summary}\n\n{checked.theorem}")
    return VALID


def _show(count: int, total: int) -> None:
    """On a terminal, a line that the next one overwrites."""
    if sys.stderr.isatty():
        line = f"step {count:,} of {total:,}"
        print(line if count < total else " " * len(line), end="\r", file=sys.stderr, flush=True)


def _say(text: str) -> None:
    """Print, with escapes for the letters that the output's encoding lacks."""
    encoding = sys.stdout.encoding or "ascii"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


if __name__ == "__main__":
    sys.exit(main())
