"""Checks of a finished reading, which catch a file's conventions without knowing them.

A misreading seldom looks like data: it loses most of the rows, zigzags between two curves, keeps a
placeholder, or goes against what the comments say.
"""

import re

import numpy as np

from tfviz.io.tables import units
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet, counted
from tfviz.types import Bools, Floats

_ROUND = re.compile(r"-?(0|1|9+(\.9+)?|10{2,}|1e\+\d+|9\.9+e\+\d+)")
_ISOLATED = 5.0  # a placeholder lies this many times the spread of the data beyond them
_ZIGZAG = 4.0  # one curve is never this much rougher from point to point than over several
_SHORT_TIMES = "s|secs?|seconds|ks|min|minutes|h|hrs?|hours"
_WAVELENGTH_UNITS = "nm|nanomet(?:er|re)s?|um|microns?|angstroms?"


def placeholders(y: Floats, *, may_be_zero: bool) -> Bools:
    """The rows with a round number, such as 0, -1 or 9.999, that lies far from all the other values."""
    found = np.zeros(len(y), dtype=bool)
    known = evidence.finite(y)
    if len(known) < 3 * evidence.FEW:
        return found
    for value in {known.min(), known.max()}:
        others = known[known != value]
        if not _ROUND.fullmatch(f"{value:.6g}") or (value == 0 and may_be_zero):
            continue
        # Among values as round, or as few, it is one level of a model or of a count.
        if 2 * len(others) < len(known) or len(np.unique(others[: evidence.SAMPLE])) < 2 * evidence.FEW:
            continue
        if np.abs(others - value).min() > _ISOLATED * np.ptp(np.quantile(others, [0.01, 0.99])):
            found |= y == value
    return found


def check_losses(sheet: Sheet, x: str, kept: int, dropped: dict[str, int]) -> None:
    """Few rows of a true axis are blank, negative as wavelengths, or the same as another."""
    lost = sum(count for reason, count in dropped.items() if reason.startswith(("no x", "averaged")))
    if lost > 2 * kept and sheet.orders is None:
        sheet.notes.append(
            f"Warning: {counted(lost, 'row')} have no {x!r} of their own. "
            "It may not be the axis, or the file may hold several curves."
        )


def check_one_curve(sheet: Sheet, y: Floats) -> None:
    """Unlabelled bands or objects that take turns make a point more like a later one than like the next."""
    y = y[: evidence.SAMPLE]
    if len(y) < 5 * evidence.FEW or sheet.orders is not None:
        return
    steps = {lag: float(np.mean(np.abs(y[lag:] - y[:-lag]))) for lag in range(1, 7)}
    lag = next((lag for lag, step in steps.items() if steps[1] > _ZIGZAG * step > 0), None)
    if lag is not None:
        sheet.notes.append(
            f"Warning: the points take turns between {lag} levels. "
            "The file may hold several bands or objects that no column tells apart."
        )


def time_unit_in_comments(sheet: Sheet) -> str | None:
    """As in "time (s)" or "times are in hours", but not "exposure time (s)" or "time = 30 s"."""
    return _unit_in_comments(sheet, r"(?<!exposure )(?<!exp )(?<!integration )(?<!dead )times?", _SHORT_TIMES)


def wavelength_unit_in_comments(sheet: Sheet) -> str | None:
    found = _unit_in_comments(sheet, "wave|wavelen|wavelengths?|lambda", _WAVELENGTH_UNITS)
    return found and units.spectral(found)


def _unit_in_comments(sheet: Sheet, quantity: str, spellings: str) -> str | None:
    link = r"(?: (?:is|are|given|units?|since [\w ]{1,20}?))*(?: in |\s?[(\[/:]\s?)"
    pattern = re.compile(rf"\b(?:{quantity}){link}({spellings})\b(?!\W*\d+\.\d)")
    lines = (" ".join(line[:500].lower().split()) for line in sheet.preamble[:200])
    found = {match[1] for line in lines for match in pattern.finditer(line)}
    return found.pop() if len(found) == 1 else None
