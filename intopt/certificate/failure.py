"""A certificate that cannot be written must not cost the answer."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from intopt.checker import CertificateError


@contextmanager
def noting_failure(path: Path, notes: list[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, CertificateError, OverflowError) as error:  # the last two: it is beyond the checker's limits
        notes.append(f"the certificate {path} was not written ({error})")
        warnings.warn(notes[-1], RuntimeWarning, stacklevel=6)
