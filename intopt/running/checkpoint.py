"""Checkpoints of the interval searches. docs/reference/checkpoint.md describes the format."""

from __future__ import annotations

import io
import json
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from direct.runtime.storage import atomic_write
from intopt.running.settings import Settings
from problems import ProblemError
from problems.expression.model import Model
from problems.formats.encoding import fingerprint

FORMAT, VERSION = "intopt-checkpoint", 1
FIRST_INTERVAL, LONGEST_INTERVAL = 0.5, 60.0
SEARCH_PER_SAVE = 40  # the search runs at least this many times as long as the last save took


class Group(NamedTuple):
    """The work list of one independent group of variables."""

    variables: list[int]
    boxes: np.ndarray  # (k, n, 2)
    lowers: np.ndarray  # (k,)
    splits: np.ndarray  # (k,) the side to cut next, or -1
    witness: np.ndarray | None


class Saved(NamedTuple):
    groups: list[Group]
    nit: int
    nfev: int
    max_list: int


def _write(file: Any, header: dict[str, Any], saved: Saved) -> None:
    groups = [
        {"variables": group.variables, "boxes": len(group.boxes), "witness": group.witness is not None}
        for group in saved.groups
    ]
    counts = {"nit": saved.nit, "nfev": saved.nfev, "max_list": saved.max_list}
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("header.json", json.dumps({**header, **counts, "groups": groups}))
        with archive.open("numbers.f64", "w", force_zip64=True) as numbers:
            for group in saved.groups:
                for array in group[1:]:
                    if array is not None:
                        numbers.write(np.ascontiguousarray(array, "<f8").reshape(-1).view(np.uint8).data)


def _stored(archive: zipfile.ZipFile, name: str) -> bytes:
    """Members are not compressed, so that none can be larger than the file."""
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    return archive.read(name)


def _read_group(numbers: io.BytesIO, entry: dict[str, Any]) -> Group:
    def array(*shape: int) -> np.ndarray:
        if not all(type(size) is int and size >= 0 for size in shape):
            raise ValueError("a size is no whole number")
        return np.frombuffer(numbers.read(8 * int(np.prod(shape, dtype=object))), "<f8").reshape(shape).astype(float)

    k, n = entry["boxes"], len(entry["variables"])
    boxes, lowers, splits = array(k, n, 2), array(k), array(k)
    witness = array(n) if entry["witness"] else None
    sides_valid = (boxes[..., 0] <= boxes[..., 1]) & (boxes[..., 0] < np.inf) & (boxes[..., 1] > -np.inf)
    if not (sides_valid.all() and (lowers < np.inf).all() and np.isin(splits, np.arange(-1, n)).all()):
        raise ValueError("a box is not valid")
    if witness is not None and not (np.isfinite(witness).all() and k):
        raise ValueError("a witness is not valid")
    return Group(entry["variables"], boxes, lowers, splits, witness)


def owner_of(path: Path) -> Any:
    """The fingerprint of the problem that a checkpoint belongs to, or None. Loading says what is wrong with a file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return json.loads(_stored(archive, "header.json"))["problem"]
    except Exception:
        return None


class Checkpointer:
    """Loads and saves the checkpoint of one solve, and does nothing if none was asked for."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._path = settings.checkpoint
        self._header = {"format": FORMAT, "version": VERSION, "method": settings.method}
        self._header["problem"] = self._path and (settings.fingerprint or fingerprint(model))
        self._snapshot: Callable[[], Saved] | None = None
        self._interval = FIRST_INTERVAL
        self._due = time.perf_counter() + FIRST_INTERVAL

    def _refusal(self, reason: str) -> ProblemError:
        return ProblemError(f"cannot resume from {self._path}: {reason}. The file is untouched")

    def _check(self, header: dict[str, Any], groups: list[list[int]]) -> None:
        if header["format"] != FORMAT:
            raise self._refusal("it is no checkpoint of the interval search")
        if header["version"] != VERSION:
            raise self._refusal(f"its format version is {header['version']!r}, newer than this release's {VERSION}")
        if header["problem"] != self._header["problem"]:
            raise self._refusal("it belongs to another problem")
        if header["method"] != self._header["method"]:
            raise self._refusal(f"it was written by the method {header['method']!r}")
        if [entry["variables"] for entry in header["groups"]] != groups:
            raise ValueError("its groups of variables are not the problem's")

    def load(self, groups: list[list[int]]) -> Saved | None:
        if self._path is None or not self._path.exists() or self._path.stat().st_size == 0:
            return None
        try:
            with zipfile.ZipFile(self._path) as archive:
                header = json.loads(_stored(archive, "header.json"))
                self._check(header, groups)
                numbers = io.BytesIO(_stored(archive, "numbers.f64"))
            counts = [header[name] for name in ("nit", "nfev", "max_list")]
            saved = Saved([_read_group(numbers, entry) for entry in header["groups"]], *counts)
            if numbers.read(1) or not all(type(count) is int and 0 <= count < 2**62 for count in counts):
                raise ValueError("its sizes do not add up")
        except ProblemError:
            raise
        except Exception as error:  # zipfile and json raise a dozen kinds on damaged input
            raise self._refusal(f"it is damaged, or no checkpoint of the interval search ({error})") from error
        return saved

    def _save(self) -> None:
        if self._path is None or self._snapshot is None:
            return
        start = time.perf_counter()
        try:
            with atomic_write(self._path) as file:
                _write(file, self._header, self._snapshot())
        except OSError as error:
            message = f"could not save the checkpoint {self._path} ({error}); the previous one, if any, is whole"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        now = time.perf_counter()
        self._interval = min(2 * self._interval, LONGEST_INTERVAL)
        self._due = now + max(self._interval, SEARCH_PER_SAVE * (now - start))

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self._save()

    @contextmanager
    def keeping(self, snapshot: Callable[[], Saved]) -> Iterator[None]:
        """Save when the block ends. An exception may have struck in mid-step, so it leaves the last checkpoint."""
        self._snapshot = snapshot
        yield
        self._save()
