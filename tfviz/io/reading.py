"""`read`: any source to a series."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import detect, in_memory, limits, siblings, stitching
from tfviz.io.options import ReadOptions
from tfviz.io.source import Upload, load, name_of
from tfviz.io.tables.assemble import assemble
from tfviz.io.tables.sheet import NotOffered
from tfviz.options import build, changed
from tfviz.series import Series


def read(source: Any, **options: Any) -> Series:
    """Read a spectrum, light curve or other series.

    `source` is a path, an `Upload`, an astropy Table, a lightkurve LightCurve, a specutils Spectrum, a data
    frame, a `Series`, or a list of these to be stitched into one curve. `options` are those of `ReadOptions`.
    Raises `InputError`, or its subclass `NeedsColumns` for a table whose columns cannot be guessed.
    """
    settings = build(ReadOptions, options)
    is_several = isinstance(source, list | tuple) and not isinstance(source, Upload)
    sources = [_located(item) for item in (source if is_several else [source])]
    if not sources:
        raise InputError("No file was given.")
    files = tuple(item for item in sources if isinstance(item, Path | Upload))
    sources = [item for item in sources if not siblings.holds_errors_of_another(item, files)]
    # Absurd values in a file overflow to infinity, and are then dropped and counted like any other.
    with np.errstate(all="ignore"):
        if len(sources) == 1:
            return _read_one(sources[0], settings, files)
        return _read_several(sources, settings, files)


def _located(source: Any) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source
    path = os.fsdecode(source)
    if "://" in path or "\0" in path:
        raise InputError(f"{path[:200]!r} is not a file on this computer. Download it first.")
    return Path(path).expanduser() if path.startswith("~/") else Path(path)


def _read_one(source: Any, options: ReadOptions, files: tuple[Path | Upload, ...]) -> Series:
    if isinstance(source, Series):
        return _overruled(source, options)
    if not isinstance(source, Path | Upload):
        return assemble(detect.recognised(in_memory.to_sheet(source), "", options), options)
    try:
        file = load(source, files)
        return assemble(detect.read_sheet(file, options), options)
    except InputError as error:
        error.args = (f"{name_of(source) or source}: {error}",)
        raise


def _overruled(series: Series, options: ReadOptions) -> Series:
    """A series has no columns to choose, but what is known of it can be corrected."""
    given = changed(options)
    facts: dict[str, Any] = {
        name: given.pop(name) for name in ("redshift", "medium", "phase") if name in given
    }
    if "exposure" in given:
        facts["exposure"] = given.pop("exposure") / 86400
    if "brightness" in given:
        facts["is_magnitude"] = given.pop("brightness") == "magnitude"
    changes: dict[str, Any] = {name: given.pop(name) for name in ("kind", "y_unit") if name in given}
    if given.pop("error_column", "").lower() == "none":
        changes["sigma"] = None
    in_force = {"band": series.metadata.band, "stitch": options.stitch, **series.report.chosen}
    if unusable := [name for name, value in given.items() if in_force.get(name) != value]:
        raise InputError(f"{unusable[0]} applies to files and tables, not to a series that is already read.")
    return (
        series.replace(metadata=replace(series.metadata, **facts), **changes) if facts or changes else series
    )


def _read_several(sources: list[Any], options: ReadOptions, files: tuple[Path | Upload, ...]) -> Series:
    """Every file is read in one band: the one asked for, or else the first that a file picks."""
    parts: list[Series] = []
    lacking: list[NotOffered] = []
    for source in sources:
        try:
            parts.append(_read_one(source, options, files))
        except NotOffered as error:
            if error.option != "band":
                raise
            lacking.append(error)
            continue
        limits.check_points(sum(map(len, parts)))
        if options.band is None and "band" in parts[-1].report.chosen:
            options = replace(options, band=parts[-1].report.chosen["band"])
    if not parts:
        raise lacking[0]
    return stitching.stitch(parts, options).with_notes(*(f"Left out {error}" for error in lacking))
