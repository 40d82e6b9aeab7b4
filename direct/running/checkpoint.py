"""The checkpoint file: a header, then one entry appended for each finished evaluation.

docs/reference/direct-checkpoint.md describes the format.
"""

from __future__ import annotations

import json
import os
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.pace import Pace
from direct.record import Points, Record, Settings
from direct.runtime.storage import atomic_write
from problems import ProblemError

VERSION = 2
_SINCE_VERSION_2 = ("integers", "constraints", "eq_tol")
_MAGIC = b"intopt-direct\r\n\x1a"
_PREFIX = struct.Struct("<16sII")  # magic, version, length of the header
_COUNT = struct.Struct("<Q")
_CRC_SIZE = 4
_HEADER_START = _PREFIX.size + _COUNT.size + _CRC_SIZE
_SYNC_SECONDS = 1.0


class Saved(NamedTuple):
    """A checkpoint's contents."""

    record: Record
    fingerprint: str


@contextmanager
def reading(path: str) -> Iterator[Saved]:
    """Open a checkpoint, or say why it cannot be used. Its points are read from the file when they are wanted."""
    with ExitStack() as stack:
        try:
            if os.path.exists(path) and not os.path.isfile(path):
                raise ProblemError(f"the checkpoint {path} is not a regular file")
            saved = _read(stack.enter_context(open(path, "rb")), path)
        except OSError as error:
            raise ProblemError(f"cannot read the checkpoint {path}: {error.strerror}") from error
        yield saved


def _read(file: BinaryIO, path: str) -> Saved:
    prefix = file.read(_PREFIX.size)
    if len(prefix) < _PREFIX.size or not prefix.startswith(_MAGIC):
        raise ProblemError(f"{path} is not a DIRECT checkpoint, or is damaged")
    _, version, length = _PREFIX.unpack(prefix)
    if version > VERSION:
        raise ProblemError(f"the checkpoint {path} has format version {version}, newer than {VERSION}; upgrade intopt")
    try:
        return _parse(file, version, length)
    except (ValueError, KeyError, TypeError, struct.error) as error:
        raise ProblemError(f"the checkpoint {path} is damaged: {error}") from error


def _parse(file: BinaryIO, version: int, length: int) -> Saved:
    if version < 1:
        raise ValueError(f"there is no format version {version}")
    (committed,) = _COUNT.unpack(_unsealed(file.read(_COUNT.size + _CRC_SIZE)))
    if length > os.fstat(file.fileno()).st_size:
        raise ValueError("its header is longer than the file")
    header = json.loads(_unsealed(file.read(length + _CRC_SIZE)))
    bounds = tuple((float(low), float(high)) for low, high in header["bounds"])
    settings = Settings(bounds, header["method"], header["eps"], header["jac"])
    if version > 1:
        settings = _with_version_2(settings, header)
    entries = _Entries(file, len(bounds), len(settings.constraints))
    labels, outputs = entries.scan()
    if len(labels) < committed:
        raise ValueError(f"only {len(labels)} of its {committed} entries are whole")
    places = np.flatnonzero(labels < 0)
    gradients = dict(zip((~labels[places]).tolist(), entries.vectors(places), strict=True))
    evaluations = np.flatnonzero(labels >= 0)
    indices, firsts = np.unique(labels[evaluations], return_index=True)
    evaluations = evaluations[firsts]
    points = Points(lambda rows: entries.vectors(evaluations[rows]), len(indices), len(bounds))
    outputs = outputs[evaluations]
    values = np.where(settings.relations.violation(outputs[:, 1:]) > 0, np.inf, outputs[:, 0])
    record = Record(settings, indices, points, values, gradients, outputs if settings.constraints else None)
    return Saved(record, str(header["objective"]))


def _with_version_2(settings: Settings, header: dict[str, Any]) -> Settings:
    integers, constraints = tuple(header["integers"]), tuple(header["constraints"])
    return replace(settings, integers=integers, constraints=constraints, eq_tol=float(header["eq_tol"]))


def _header(settings: Settings, fingerprint: str) -> tuple[int, bytes]:
    """The oldest version that can hold a search, so that older releases read it if they can, and its header."""
    version = 2 if settings.integers or settings.constraints else 1
    fields = {name: value for name, value in asdict(settings).items() if version > 1 or name not in _SINCE_VERSION_2}
    return version, json.dumps({**fields, "objective": fingerprint}).encode()


class _Entries:
    """The entries of an open file, from its current position on. Only a block of them is in memory at a time."""

    def __init__(self, file: BinaryIO, dimension: int, constraints: int) -> None:
        self._file = file
        self._start = file.tell()
        self._dimension = dimension
        self._layout = _layout(dimension, constraints)
        self._block = Pace(dimension + constraints).rows

    def scan(self) -> tuple[Indices, Floats]:
        """The index, and a row of `f` and `c`, of every entry before the first that is not whole."""
        labels, values = [], []
        size = self._layout.itemsize
        count = self._block
        while count == self._block:
            data = self._file.read(self._block * size)
            count = _whole_entries(data, size)
            entries = np.frombuffer(data, self._layout, count)
            labels.append(entries["index"].astype(np.intp))
            values.append(entries["outputs"].astype(float))
        return np.concatenate(labels), np.concatenate(values)

    def vectors(self, places: Indices) -> Floats:
        """The field `x` of the entries at these places in the file."""
        vectors = np.empty((len(places), self._dimension))
        blocks = places // self._block
        for block in np.unique(blocks):
            wanted = places[blocks == block]
            first, last = int(wanted.min()), int(wanted.max())
            self._file.seek(self._start + first * self._layout.itemsize)
            entries = np.frombuffer(self._file.read((last + 1 - first) * self._layout.itemsize), self._layout)
            vectors[blocks == block] = entries["x"][wanted - first]
        return vectors


def _whole_entries(data: bytes, size: int) -> int:
    offsets = range(0, len(data) - size + 1, size)
    return next((count for count, at in enumerate(offsets) if not _is_sealed(data[at : at + size])), len(offsets))


def _layout(dimension: int, constraints: int) -> np.dtype[Any]:
    outputs = ("outputs", "<f8", (1 + constraints,))
    return np.dtype([("index", "<i8"), ("x", "<f8", (dimension,)), outputs, ("crc", "<u4")])


def _sealed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(_CRC_SIZE, "little")


def _is_sealed(data: bytes) -> bool:
    return _sealed(data[:-_CRC_SIZE]) == data


def _unsealed(data: bytes) -> bytes:
    if not _is_sealed(data):
        raise ValueError("a checksum of its header does not match")
    return data[:-_CRC_SIZE]


class Journal:
    """Replaces the file with `record` atomically, then appends to it.

    Each entry reaches the operating system at once, which is enough to survive the death of the process. About once
    a second the file is synced to the disk, and only then is the count in the header raised.
    """

    def __init__(self, path: str, record: Record, fingerprint: str) -> None:
        self._path = path
        self._outputs = 1 + len(record.settings.constraints)
        self._entry = struct.Struct(f"<q{len(record.settings.bounds) + self._outputs}d")
        self._count = len(record.indices) + len(record.gradients)
        version, header = _header(record.settings, fingerprint)
        try:
            with atomic_write(path) as file:
                file.write(_PREFIX.pack(_MAGIC, version, len(header)) + _sealed(_COUNT.pack(self._count)))
                file.write(_sealed(header))
                places = np.arange(len(record.indices))
                for block in Pace(len(record.settings.bounds)).blocks(len(places)):
                    points = record.points[places[block]]
                    file.write(self._values(record.indices[block], points, record.results[block]))
                file.writelines(self._gradient(index, gradient) for index, gradient in record.gradients.items())
            self._file = open(path, "r+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise ProblemError(f"cannot write the checkpoint {path}: {error.strerror or error}") from error
        self._start = _HEADER_START + len(header) + _CRC_SIZE
        self._synced = time.monotonic()

    def add_values(self, indices: Indices, points: Floats, values: Floats) -> None:
        self._append(self._values(indices, points, values), len(indices))

    def add_gradient(self, index: int, gradient: Floats) -> None:
        self._append(self._gradient(index, gradient), 1)

    def close(self) -> None:
        with self._file:
            self._commit()

    def _values(self, indices: Indices, points: Floats, values: Floats) -> bytes:
        rows = zip(indices.tolist(), points, values.reshape(-1, self._outputs).tolist(), strict=True)
        return b"".join([_sealed(self._entry.pack(index, *point.tolist(), *row)) for index, point, row in rows])

    def _gradient(self, index: int, gradient: Floats) -> bytes:
        return _sealed(self._entry.pack(~index, *gradient.tolist(), *[0.0] * self._outputs))

    def _append(self, data: bytes, entries: int) -> None:
        end = self._start + self._count * (self._entry.size + _CRC_SIZE)
        try:
            self._write(end, data)
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(end)
            raise OSError(error.errno, f"cannot add to the checkpoint: {error.strerror}", self._path) from error
        self._count += entries
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self._commit()

    def _commit(self) -> None:
        os.fsync(self._file.fileno())
        self._write(_PREFIX.size, _sealed(_COUNT.pack(self._count)))
        self._synced = time.monotonic()

    def _write(self, offset: int, data: bytes) -> None:
        self._file.seek(offset)
        while data:
            data = data[self._file.write(data) :]
