"""With real processes: no confirmed verdict is lost, and each refusal is clear."""

import errno
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from tests.conftest import unavailable
from tests.library import writer
from tests.library.making import query
from tfviz.errors import InputError
from tfviz.library import database
from tfviz.library.records import Judgement
from tfviz.library.store import Library

WRITER = [sys.executable, writer.__file__]


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*WRITER, *map(str, arguments)], text=True, **pipes)


def saved(path):
    comments = [one.judgement.comment for entry in Library(path).entries() for one in entry.history]
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert all(comment.endswith(writer.PADDING) for comment in comments)
    return sorted(comment.split()[0] for comment in comments)


def test_kill_9_during_writes(library):
    journal, confirmed, interrupted = Path(f"{library.path}-journal"), set(), 0
    for attempt, name in enumerate("abcdefghij", 1):
        with start(library.path, name, 1000) as process:
            confirmed |= {process.stdout.readline().strip() for _ in range(3)}
            while not journal.exists() and process.poll() is None:
                pass
            process.kill()
            confirmed |= set(process.stdout.read().split())
        interrupted += journal.exists()
        found = saved(library.path)
        assert confirmed <= set(found) and len(found) <= len(confirmed) + attempt
        if interrupted == 2:
            break
    assert interrupted, "no kill landed inside a transaction"


def test_two_writers_at_once(library):
    with start(library.path, "a", 1000) as first, start(library.path, "b", 25) as second:
        confirmed = [first.stdout.readline().strip(), *second.stdout.read().split()]
        assert second.wait() == 0
        first.terminate()
        confirmed += first.stdout.read().split()
        assert first.stderr.read() == ""
    assert set(confirmed) <= set(saved(library.path))
    assert len(saved(library.path)) <= len(confirmed) + 1


def test_many_may_create_the_library_at_once(tmp_path):
    with ThreadPoolExecutor(6) as threads:
        made = list(threads.map(lambda _: Library(tmp_path / "new" / "a.sqlite", create=True), range(6)))
    assert [library.entries() for library in made] == [[]] * 6


def test_a_full_disk(library, tmp_path):
    """A small file system of the test's own, in a private mount namespace."""
    disk, rescued = tmp_path / "disk", tmp_path / "rescued"
    disk.mkdir()
    mounted = ["unshare", "-rm", "sh", "-c"]
    mount = 'mount -t tmpfs -o size=400k tmpfs "$0"'
    if not shutil.which("unshare") or subprocess.run([*mounted, mount, disk], capture_output=True).returncode:
        unavailable("a private file system cannot be mounted here")
    script = f'{mount} && cp "$1" "$0" && "$3" "$4" "$0/library.sqlite" a 100; cp -r "$0" "$2"'
    ran = subprocess.run(
        [*mounted, script, disk, library.path, rescued, *WRITER], capture_output=True, text=True
    )
    assert ran.stderr.startswith("Not saved: the disk") and "is full" in ran.stderr
    assert saved(rescued / "library.sqlite") == sorted(ran.stdout.split()) != []


def test_a_quota_and_then_room_again(library):
    out, errors = start(library.path, "a", 100, library.path.stat().st_size + 100_000).communicate()
    assert "full" in errors and "Traceback" not in errors
    assert saved(library.path) == sorted(out.split()) != []
    assert library.judge(library.entry(1), Judgement("rejected")).status == "rejected"


def another_database(path):
    query(path, "CREATE TABLE objects (name)")


@pytest.mark.parametrize("create", [False, True])
@pytest.mark.parametrize(
    "make", [lambda path: path.write_text("x"), lambda path: path.write_text("1,2\n" * 999), another_database]
)
def test_a_file_that_is_not_a_library_is_left_alone(tmp_path, make, create):
    make(path := tmp_path / "precious")
    before = path.read_bytes()
    with pytest.raises(InputError, match="precious is not a tfviz library"):
        Library(path, create=create)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_library_from_a_newer_version_is_left_alone_even_if_already_open(library):
    entry = library.entry(1)
    query(library.path, f"PRAGMA user_version = {database.VERSION + 1}")
    before = library.path.read_bytes()
    for use in (
        lambda: Library(library.path, create=True),
        lambda: library.judge(entry, Judgement("accepted")),
    ):
        with pytest.raises(InputError, match="newer tfviz"):
            use()
    assert library.path.read_bytes() == before


def test_a_library_that_is_cut_short_or_gone_or_a_folder(library, tmp_path):
    entry = library.entry(1)
    library.path.write_bytes(library.path.read_bytes()[:10_000])
    with pytest.raises(InputError, match="damaged or cut short"):
        library.entries()
    library.path.unlink()
    with pytest.raises(InputError, match="still there"):
        library.judge(entry, Judgement("accepted"))
    with pytest.raises(InputError, match="There is no library"):
        Library(library.path)
    with pytest.raises(InputError, match="is a folder"):
        Library(tmp_path, create=True)
    assert list(tmp_path.iterdir()) == []


def test_a_lock_that_is_never_released(library, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE", 0.05)
    entry = library.entry(1)
    with closing(sqlite3.connect(library.path, isolation_level=None)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="locked by another program"):
            library.judge(entry, Judgement("accepted"))


@pytest.mark.skipif(sys.platform == "win32", reason="it names a POSIX file after a Windows path")
@pytest.mark.parametrize(
    "name", [r"\\server\share\my sné #1.sqlite", r"\\?\UNC\server\share\a.sqlite", r"C:\data\100%?.sqlite"]
)
def test_sqlite_is_handed_a_windows_path_unchanged(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(sqlite3.connect(database.address(PureWindowsPath(name), "rwc"), uri=True)) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_mount_without_locks_is_named_as_the_cause(library, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "lockf", refuse)
    for path in (library.path, library.path.with_name("new.sqlite")):
        with pytest.raises(InputError, match="gives no file locks"):
            Library(path, create=True)
    assert not library.path.with_name("new.sqlite").exists()
