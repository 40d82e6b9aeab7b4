"""A certificate's file. The header comes first but is known last, so the rest is spooled."""

from __future__ import annotations

import gzip
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from direct.runtime.storage import atomic_write
from intopt.certificate import text
from intopt.certificate.text import Step
from intopt.checker.proof import FORMAT, VERSION

COMPRESSION = 4
IN_MEMORY = 2**24  # bytes of one proof's steps


class Body:
    """The lines after the header."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile, folder: Path) -> None:
        self._stream = stream
        self._folder = folder
        self.header: dict[str, Any] = {"format": FORMAT, "version": VERSION, "pieces": 0}

    def add(self, statement: dict[str, Any]) -> None:
        self._stream.write(text.line(statement))

    def add_proof(self, statement: Callable[[], dict[str, Any]], steps: Iterable[Step], **fields: Any) -> None:
        """The statement too is known only after its steps."""
        with tempfile.SpooledTemporaryFile(IN_MEMORY, dir=str(self._folder)) as spool:
            for step in steps:
                spool.write(text.line(step))
                self.header["pieces"] += 1
            self.add(statement() | fields)
            spool.seek(0)
            shutil.copyfileobj(spool, self._stream)


@contextmanager
def writing(path: Path) -> Iterator[Body]:
    with tempfile.TemporaryFile(dir=path.parent) as spool:
        with gzip.GzipFile("", "wb", COMPRESSION, spool, mtime=0) as stream:
            body = Body(stream, path.parent)
            yield body
        with atomic_write(path) as file:
            file.write(gzip.compress(text.line(body.header), mtime=0))
            spool.seek(0)
            shutil.copyfileobj(spool, file)
