"""Writing a file without losing what was there."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from tfviz.errors import InputError


def check_output(path: Path, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any work is done, a place that cannot be written or that holds the data."""
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.exists() and any(Path(one).exists() and path.samefile(one) for one in inputs):
        raise InputError(f"Cannot write {path}: it is the input file.")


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
