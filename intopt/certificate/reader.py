"""Reading a certificate as a stream of JSON values, in bounded memory."""

from __future__ import annotations

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from intopt.certificate.encoding import MAX_LINE_BYTES, CertificateError, expect
from problems import ProblemError

# Only the header may be long enough for its parsed form to be large.
MAX_CONTAINERS = 3_000_000


def _values(file: gzip.GzipFile) -> Iterator[Any]:
    while True:
        try:
            line = file.readline(MAX_LINE_BYTES + 1)
        except EOFError:
            raise CertificateError("the file is truncated") from None
        except (OSError, zlib.error) as error:
            raise CertificateError(f"the file is damaged, or is no certificate ({error})") from None
        if not line:
            return
        expect(
            len(line) <= MAX_LINE_BYTES and line.count(b"[") + line.count(b"{") <= MAX_CONTAINERS, "a line is too large"
        )
        try:
            value = json.loads(line.decode())
        except RecursionError:
            raise CertificateError("a line is nested too deeply") from None
        except ValueError as error:
            raise CertificateError(f"the file is damaged: a line is not JSON ({error})") from None
        yield value


@contextmanager
def open_certificate(path: Any) -> Iterator[Iterator[Any]]:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"a certificate is given by its path, not by {type(path).__name__}")
    try:
        file = gzip.GzipFile(path)
    except OSError as error:
        raise MissingCertificate(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    with file:
        yield _values(file)


class MissingCertificate(CertificateError, ProblemError):
    """A file that cannot be opened proves nothing, and is bad input too."""
