"""Files that are read with another, and named after it: a spectrum's errors, or SNANA's headers."""

import re
from pathlib import Path
from typing import Any

from tfviz.io.source import File, Upload, name_of

_FITS_NAME = re.compile(r"(.*?)(\.fits?(?:\.gz)?)", re.IGNORECASE)
# How the name of a flux file ends, and how that of its errors then does.
_ENDINGS = [("_f", "_e"), ("_F", "_E"), ("_flux", "_err"), ("_flux", "_error"), ("_flux", "_sig"), ("f", "e")]
_ENDINGS += [("F", "E"), ("", "_e"), ("", "_err"), ("", "_error"), ("", "_sig"), ("", ".err"), ("", ".sig")]


def _error_names(name: str) -> list[str]:
    match = _FITS_NAME.fullmatch(name)
    if match is None:
        return []
    stem, suffix = match.groups()
    # A bare letter counts after a digit, or as a capital after a small one: q01f or q_nF, but not dwarf.
    is_apart = re.search(r"\d.$|[a-z]F$", stem) is not None
    endings = [(f, e) for f, e in _ENDINGS if stem.endswith(f) and (len(f) != 1 or is_apart)]
    return [stem.removesuffix(flux) + error + suffix for flux, error in endings]


def errors_of(file: File) -> Path | Upload | None:
    return named(file, _error_names(file.name))


def named(file: File, names: list[str]) -> Path | Upload | None:
    """Among the files given with it, or else beside it on disk."""
    for name in names:
        for companion in file.companions:
            if name_of(companion) == name:
                return companion
        if file.path is not None and file.path.with_name(name).is_file():
            return file.path.with_name(name)
    return None


def flux_of(file: File) -> Path | Upload | None:
    """The file whose errors this one is named as."""
    match = _FITS_NAME.fullmatch(file.name)
    stem, suffix = match.groups() if match else ("", "")
    fluxes = [stem.removesuffix(error) + flux + suffix for flux, error in _ENDINGS if stem.endswith(error)]
    return named(file, [name for name in fluxes if file.name in _error_names(name)])


def head_of(file: File) -> Path | Upload | None:
    """The HEAD file that describes the objects of an SNANA PHOT file."""
    name = re.sub(r"PHOT(?=\.FITS)", "HEAD", file.name, flags=re.IGNORECASE)
    return named(file, [name]) if name != file.name else None


def read_with(path: Path) -> list[Path]:
    """The files beside this one that reading it may open."""
    file = File(path.name, 0, b"", path)
    return [found for found in (errors_of(file), head_of(file)) if isinstance(found, Path)]


def holds_errors_of_another(source: Any, files: tuple[Path | Upload, ...]) -> bool:
    if not isinstance(source, Path | Upload):
        return False
    return any(name_of(source) in _error_names(name_of(other)) for other in files)
