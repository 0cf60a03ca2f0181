"""What a Unix terminal does for a command, and Windows leaves to it."""

import codecs
import glob
import io
import os
import sys
import unicodedata

_SPELLED = {
    "−": "-",
    "\u03bc": "u",
    "–": "-",
    "×": "x",
    "±": "+/-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "Å": "A",
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _SPELLED:
        return _SPELLED[letter]
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"]:
        name = words[-1].replace("LAMDA", "LAMBDA")
        return name.capitalize() if "CAPITAL" in words else name.lower()
    plain = "".join(_SPELLED.get(part, part) for part in unicodedata.normalize("NFKC", letter))
    return unicodedata.normalize("NFKD", plain).encode("ascii", "ignore").decode() or "?"


def tolerate_narrow_encodings() -> None:
    """Where the output has no γ, as under cp1252, it gets "gamma"."""
    codecs.register_error("tfviz.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="tfviz.spell_out")


def expand_wildcards(names: list[str]) -> list[str]:
    """A pattern that names no file itself, as the files that match it. One that matches none is kept."""
    expanded = []
    for name in names:
        is_pattern = any(sign in name for sign in "*?[") and not os.path.lexists(name)
        expanded += (is_pattern and sorted(glob.glob(name))) or [name]  # noqa: PTH207 (may be absolute)
    return expanded
