"""Bytes to lines of text, whichever way they were saved."""

import codecs
import io
import re
from collections.abc import Iterator

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.source import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLOCK = 1 << 18
_LONGEST_LINE = 1 << 24
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # left in what is saved from a terminal
_BEFORE_NO_ROW = re.compile(r"\n(?=[\n#])")


class Text:
    """A text file, read as a stream so that its size in memory is that of its numbers."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.encoding = _encoding(file)
        with self._open() as stream:
            self.head = _COLOUR.sub("", stream.read(1 << 16).lstrip("\ufeff"))
        control = sum(character < " " and character not in "\t\n\f\x1a" for character in self.head[:4096])
        if control > 0.02 * len(self.head[:4096]):
            raise InputError(
                "This is a binary file of a kind that is not read. Save the data as a FITS or text table."
            )

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.file.open(), self.encoding, errors="replace")

    def whole(self) -> str:
        with self._open() as stream:
            return stream.read().lstrip("\ufeff")

    def check_length(self, header_lines: int = 10_000) -> None:
        """Refuse too many rows before any is parsed. The rows that are parsed are counted again, exactly."""
        count = -header_lines
        with self._open() as stream:
            while block := stream.read(_BLOCK):
                count += block.count("\n") - len(_BEFORE_NO_ROW.findall(block))
                limits.check_points(count)

    def blocks(self) -> Iterator[list[str]]:
        """The lines, some thousands at a time. The very last is what follows the final line break."""
        rest = ""
        with self._open() as stream:
            while block := stream.read(_BLOCK):
                *lines, rest = (rest + block.replace("\ufeff", "").replace("\x1a", "")).split("\n")
                if len(rest) > _LONGEST_LINE:
                    raise InputError(
                        "A line is millions of characters long. Each point needs a row of its own."
                    )
                yield [_COLOUR.sub("", line) for line in lines] if "\x1b" in block else lines
        yield [_COLOUR.sub("", rest)]

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block


def _encoding(file: File) -> str:
    for mark, encoding in _MARKS.items():
        if file.head.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if file.head[start::2].count(0) > 0.4 * len(file.head) > 4 * file.head[1 - start :: 2].count(0):
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open() as stream:
        try:
            while block := stream.read(_BLOCK):
                decoder.decode(block)
        except UnicodeDecodeError:
            return "cp1252"  # numbers read the same in every such code page
    return "utf-8"
