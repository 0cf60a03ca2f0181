"""The bytes of a file or an upload: decompressed within the limits, and told apart by content."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tfviz.errors import InputError
from tfviz.io import limits

_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"%!PS": "a PostScript document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"II*\x00": "a TIFF image",
    b"MM\x00*": "a TIFF image",
    b"\x89HDF": "an HDF5 file",
    b"#ASDF": "an ASDF file",
    b"SQLite format": "an SQLite database",
    b"\xd0\xcf\x11\xe0": "an Office document of the old kind, such as .xls",
    b"{\\rtf": "a rich text document",
    b"\x7fELF": "a program",
    **{bytes([0x80, protocol]): "a Python pickle, which could run code" for protocol in range(2, 6)},
}
_BLOCK = 1 << 20


class Upload(NamedTuple):
    """A file that arrived as bytes."""

    name: str
    content: bytes


@dataclass(frozen=True, eq=False)
class File:
    """An uncompressed file: in memory, or left on disk where that serves."""

    name: str
    size: int
    head: bytes
    path: Path | None = None
    in_memory: bytes | None = None
    companions: tuple[Path | Upload, ...] = ()  # given with it, and so may hold its errors

    def open(self) -> BinaryIO:
        if self.in_memory is None and self.path is not None:
            return self.path.open("rb")
        return io.BytesIO(self.in_memory or b"")

    def content(self) -> bytes:
        with self.open() as stream:
            return stream.read()


def name_of(source: Path | Upload) -> str:
    return re.split(r"[/\\]", source.name)[-1]


def load(source: Path | Upload, companions: tuple[Path | Upload, ...] = ()) -> File:
    try:
        file = _load(source, companions)
    except FileNotFoundError:
        raise InputError(f"There is no such file in {Path(str(source)).absolute().parent}.") from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror or error}.") from None
    if file.size == 0:
        raise InputError("The file is empty.")
    for magic, description in _FOREIGN.items():
        if file.head.startswith(magic):
            raise InputError(f"This is {description}. Save the data as a FITS or text table.")
    if file.head.startswith(b"version https://git-lfs"):
        raise InputError("This is a Git LFS pointer, not the data. Run `git lfs pull` to get the file.")
    return file


def _load(source: Path | Upload, companions: tuple[Path | Upload, ...]) -> File:
    if isinstance(source, Upload):
        limits.check_upload(len(source.content))
        path, content, size = None, bytes(source.content), len(source.content)
    else:
        path, content, size = source, None, source.stat().st_size
        if not source.is_file():
            raise InputError(
                "This is a folder, not a file." if source.is_dir() else "This is not a plain file."
            )
        limits.check_bytes(size)
    with File("", size, b"", path, content).open() as stream:
        head = stream.read(4096)
        for magic, opener in _DECOMPRESSORS.items():
            if head.startswith(magic):
                content = _decompress(stream, opener)
                head, size = content[:4096], len(content)
                break
    return File(name_of(source), size, head, path, content, companions)


def _decompress(stream: BinaryIO, opener: Any) -> bytes:
    """Counts first and keeps nothing, since the size that an archive declares may be false."""
    try:
        stream.seek(0)
        size = 0
        with opener(stream) as packed:
            while block := packed.read(_BLOCK):
                size += len(block)
                limits.check_bytes(size)
        stream.seek(0)
        with opener(stream) as packed:
            return packed.read(size)
    except EOFError:
        raise InputError("The compressed file is truncated. Download or copy it again.") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"The compressed file is damaged: {error}.") from None
