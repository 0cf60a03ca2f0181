"""Naming a file safely, and writing it without losing what was there."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from tfviz.errors import InputError


def file_stem(name: str, *parts: str, number: int | None = None) -> str:
    """`name` without its suffix, then `parts`, in letters that are safe on any file system.

    A `number` keeps the files of one folder apart. Pipelines read those, so they are in ASCII with no dots.
    """
    bare = re.sub(r"(\.[A-Za-z]\w{0,4})?(\.(gz|bz2|xz))?$", "", name, count=1)
    words = " ".join([bare, *parts]).strip()
    if number is not None:
        return f"{number:04}-" + re.sub(r"[^A-Za-z0-9_+-]+", "_", words)[:80]
    return re.sub(r"[^\w.+-]+", "_", words).strip("._-")[:80] or "tfviz"


def check_output(path: Path, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any work is done, a place that cannot be written or that holds the data."""
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if not path.exists():
        return
    from tfviz.io import siblings  # the readers are slow to import

    for given in filter(Path.is_file, map(Path, inputs)):
        if path.samefile(given):
            raise InputError(f"Cannot write {path}: it is the input file.")
        if any(map(path.samefile, siblings.read_with(given))):
            raise InputError(f"Cannot write {path}: it is an input, read along with {given.name}.")


def write_output(path: Path, content: bytes) -> None:
    """Replace the file whole, or leave it as it was."""
    draft = path.with_name(f".tfviz-{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
