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
_ABSURD = 1e6
_ZIGZAG = 4.0  # one curve is never this much rougher from point to point than over several
_SHORT_TIMES = "s|secs?|seconds|ks|min|minutes|h|hrs?|hours"
_WAVELENGTH_UNITS = "nm|nanomet(?:er|re)s?|um|microns?|angstroms?"


def placeholders(y: Floats, *, may_be_round: bool, may_be_zero: bool) -> Bools:
    """The rows with a round number, such as 0, -1 or 9.999, that lies far from all the other values.

    One that is repeated, and beyond any measurement, need not be round.
    """
    found = np.zeros(len(y), dtype=bool)
    known = evidence.finite(y)
    if len(known) < 3 * evidence.FEW:
        return found
    for value in {known.min(), known.max()}:
        others = known[known != value]
        is_round = may_be_round and _ROUND.fullmatch(f"{value:.6g}") and not (value == 0 and may_be_zero)
        if not is_round and (len(others) > len(known) - 2 or value == 0):
            continue
        # Among values as round, or as few, it is one level of a model or of a count.
        if 2 * len(others) < len(known) or len(np.unique(others[: evidence.SAMPLE])) < 2 * evidence.FEW:
            continue
        spread = np.ptp(np.quantile(others, [0.01, 0.99]))
        if np.abs(others - value).min() > (_ISOLATED if is_round else _ABSURD) * spread:
            found |= y == value
    return found


def check_roles(sheet: Sheet, x: str, y: str) -> None:
    """Whatever their names, an axis runs one way and a brightness does not."""
    axis, values = evidence.sample(sheet, x), evidence.sample(sheet, y)
    is_swapped = evidence.orderliness(axis) < 0.7 and evidence.orderliness(values) == 1
    if is_swapped and len(axis) > 3 * evidence.FEW and not evidence.is_code(values):
        reason = f"{y!r} runs one way as an axis does, and {x!r} does not."
        sheet.doubt(reason, f"Take {y} as x", "x_column", y)
    elif evidence.is_counter(values):
        sheet.notes.append(f"Warning: {y!r} only counts the rows, so it may not be the data.")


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
