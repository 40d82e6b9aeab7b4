"""Compiled functions on disk.

numba's own cache will not do. It misses a change in a callee, trusts a damaged file, and can mix up processors that
share a folder. It also writes into the package, where its files outlive `pip uninstall` and import as an empty one.
"""

from __future__ import annotations

import hashlib
import pickle
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.misc.appdirs import user_cache_dir

from direct.runtime.storage import atomic_write

KEPT_BUILDS = 12
_BUILD_NAME = re.compile(r"build-[0-9a-f]{20}")
_CHECKSUM_BYTES = 32
# The sources that decide the machine code. The first five give the kernel its constants.
_COMPILED = (
    "../problems/expression/special.py",
    "interval/approximations.py",
    "interval/arithmetic.py",
    "interval/elementary.py",
    "interval/ends.py",
    "kernel/**/*.py",
    "search/core/**/*.py",
    "search/devices/**/*.py",
    "search/lifted/rows/compiled.py",
    "search/local/*.py",
    "search/loop.py",
    "search/programs/layout.py",
)


def _compiled_sources() -> list[bytes]:
    package = Path(__file__).parent.parent
    paths = sorted(path for pattern in _COMPILED for path in package.glob(pattern))
    return [path.relative_to(package).as_posix().encode() + path.read_bytes() for path in paths]


def _fingerprint(sources: list[bytes]) -> str:
    """Of everything that the machine code depends on."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    tools = sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
    return hashlib.sha256(b"\0".join([repr((processor, tools)).encode(), *sources])).hexdigest()[:20]


_SOURCES = _compiled_sources()
FINGERPRINT = _fingerprint(_SOURCES)


def _homes() -> list[Path]:
    """Where builds are kept, in order of preference. Without sources to hash, a build could be of another release."""
    if not _SOURCES:
        return []
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "intopt")]
    return [Path(user_cache_dir("intopt", False)), Path(sys.prefix, "var", "cache", "intopt")]


def _remove_old_builds(home: Path) -> None:
    builds = [folder for folder in home.iterdir() if _BUILD_NAME.fullmatch(folder.name)]
    builds.sort(key=lambda folder: folder.stat().st_mtime, reverse=True)
    for folder in builds[KEPT_BUILDS:]:
        shutil.rmtree(folder, ignore_errors=True)


class FunctionCache(caching.NullCache):
    """The file of one function with one signature: a checksum, then numba's serialized form."""

    def __init__(self, name: str) -> None:
        processor = re.sub(r"\W", "_", cpu_target.target_context.codegen().magic_tuple()[1])
        self._file = Path(f"build-{FINGERPRINT}", f"{name}.{processor}.bin")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._file.as_posix().encode() + payload).digest()

    def load_overload(self, _signature: Any, target_context: Any) -> Any:
        """None if there is no whole file, which makes numba compile.

        Unlike numba's cache it does not refresh the context. That imports all of the compiler and SciPy's linear
        algebra, and only code that allocates needs it.
        """
        for home in _homes():
            with suppress(OSError):
                data = (home / self._file).read_bytes()
                payload = data[_CHECKSUM_BYTES:]
                if data[:_CHECKSUM_BYTES] == self._checksum(payload):
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, _signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        payload = serialize.dumps(compiled._reduce())
        for home in _homes():
            with suppress(OSError):
                (home / self._file).parent.mkdir(parents=True, exist_ok=True)
                with atomic_write(home / self._file) as file:
                    file.write(self._checksum(payload) + payload)
                _remove_old_builds(home)
                return
