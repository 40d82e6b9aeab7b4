"""Replacing a file so that a crash or a full disk leaves either the old one or the new one, whole."""

from __future__ import annotations

import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_RANDOM_BYTES = 6
_RENAMING_SECONDS = 60


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` once the block ends without an exception.

    A symbolic link is followed, and an existing file keeps its permissions. The temporary files that killed writers
    of `path` have left behind are removed.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError(f"{os.fspath(path)} is not a regular file")
    prefix = f".{target.name[:100]}."
    _remove_abandoned(target.parent, prefix)
    with _temporary(target.parent, prefix) as (temporary, file):
        if target.exists():
            shutil.copymode(target, temporary)
        yield file
        file.flush()
        os.fsync(file.fileno())
        if sys.platform == "win32":  # which renames no open file; elsewhere the lock must last until the rename
            file.close()
        os.replace(temporary, target)
    _sync_folder(target.parent)


@contextmanager
def _temporary(folder: Path, prefix: str) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file with a lock, which shows that its writer lives: the system releases it however the process ends."""
    while True:
        path = folder / f"{prefix}{os.urandom(_RANDOM_BYTES).hex()}.tmp"
        try:
            with open(path, "xb") as file:
                if sys.platform != "win32":
                    with suppress(OSError):  # where there are no locks, nothing is removed either
                        fcntl.flock(file, fcntl.LOCK_EX)
                if path.exists():  # or another writer took it for abandoned just before it was locked
                    yield path, file
                    return
        finally:
            with suppress(OSError):
                path.unlink()


def _remove_abandoned(folder: Path, prefix: str) -> None:
    pattern = re.compile(rf"{re.escape(prefix)}[0-9a-f]{{{2 * _RANDOM_BYTES}}}\.tmp")
    with suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                _remove_unless_in_use(folder / name)


def _remove_unless_in_use(path: Path) -> None:
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        return
    if sys.platform == "win32":
        # Windows refuses to remove an open file, but a writer has to close its file before renaming it.
        if time.time() - status.st_mtime > _RENAMING_SECONDS:
            path.unlink()
    elif status.st_uid == os.geteuid():
        with open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            path.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, on systems that can open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
