"""Atomic writing, and the temporary files under it."""

import os

import pytest

from direct.runtime.storage import atomic_write
from tests.direct.helpers import start_python

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links and locks")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run[1].direct"


def save(path, data):
    with atomic_write(path) as file:
        file.write(data)


def test_atomic_write_replaces_or_leaves_alone(path):
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"old", [path])
    link = path.with_suffix(".link")
    link.symlink_to(path)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)


WRITER = """
import sys, time
from direct.runtime.storage import atomic_write
with atomic_write(sys.argv[1]) as file:
    print("writing", flush=True)
    time.sleep(1000)
"""


def test_a_save_removes_a_killed_writers_file_but_not_a_live_ones(path):
    with start_python(WRITER, path) as writer:
        try:
            writer.stdout.readline()
            (temporary,) = path.parent.iterdir()
            save(path, b"first")
            assert temporary.exists()
        finally:
            writer.kill()
    save(path, b"second")
    assert list(path.parent.iterdir()) == [path]


def test_writers_in_one_process_leave_each_other_alone(path):
    with atomic_write(path) as file:
        file.write(b"outer")
        save(path, b"inner")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"outer", [path])


def test_other_files_are_left(path):
    names = [f".{path.name}.tmp", f".{path.name}.notes.tmp", f".{path.name}.{'a' * 12}.tmp~", f".other.{'a' * 12}.tmp"]
    for name in names:
        path.with_name(name).touch()
    path.with_name(f".{path.name}.{'b' * 12}.tmp").symlink_to(path.with_name(names[0]))
    before = set(path.parent.iterdir())
    save(path, b"new")
    assert set(path.parent.iterdir()) == before | {path}


def test_without_locks_saving_works_and_removes_nothing(path, monkeypatch):
    def unsupported(*_):
        raise OSError("no locks available")

    monkeypatch.setattr("fcntl.flock", unsupported)
    other = path.with_name(f".{path.name}.{'a' * 12}.tmp")
    other.touch()
    save(path, b"new")
    assert (path.read_bytes(), other.exists()) == (b"new", True)
