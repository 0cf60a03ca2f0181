"""The columns that record the conditions of each exposure, against which a night can be detrended."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from tfviz.io.tables import cells, names
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet
from tfviz.types import Floats

_CONDITIONS = re.compile(
    r"air_?mass|secz|am|fwhm(_mean|_[xy])?|seeing|(width|fwhm|sky_pixel|[xy]_fits)_t1|tot_c_cnts|meridian_flip"
    r"|sky|sky_?(level|bkg|background)|background|bkg|[xy]_?(pos|shift|cent|centroid|offset|off)|d[xy]"
    r"|(pos|centroid)_?[xy]|roll(_angle)?|bg|detrend_?\d+"
)
_MOST = 12


def find(sheet: Sheet, used: tuple[str, str, str | None], rows: Any) -> dict[str, Floats]:
    """Their values at `rows`, which are in order of time. With no header, every further column may be one."""
    found: dict[str, Floats] = {}
    taken = {*used, *(() if sheet.has_names else _further_bands(sheet, used))}
    for name, column in sheet.columns.items():
        if name in taken or (sheet.has_names and not _CONDITIONS.fullmatch(names.key(name))):
            continue
        if len(rows) < 5 or len(found) == _MOST or not cells.is_numeric(column):
            continue
        values = sheet.numbers(name)[rows]
        known = np.flatnonzero(np.abs(values) < 1e100)
        if len(known) < 0.9 * len(rows) or np.ptp(values[known]) == 0:
            continue
        values = np.interp(np.arange(len(rows)), known, values[known])
        if sheet.has_names or not _restates(values, *(sheet.numbers(name)[rows] for name in used[:2])):
            found[name] = values
    return found


def _further_bands(sheet: Sheet, used: tuple[str, str, str | None]) -> Iterator[str]:
    """Columns followed by errors like those of y, and those errors: other bands may share the signal."""
    if used[2] in (numeric := sheet.numeric()):
        own, *after = numeric[numeric.index(str(used[2])) :][:30]
        size = np.nanmedian(evidence.sample(sheet, own))
        for name, error in pairwise(after):
            typical = np.median(evidence.finite(evidence.sample(sheet, error)).tolist() or 0)
            noise = evidence.scatter(evidence.finite(evidence.sample(sheet, name)))
            if size / 5 < typical < 5 * size and noise / 30 < typical < 2.5 * noise:
                yield from (name, error)


def _restates(values: Floats, x: Floats, y: Floats) -> bool:
    """Whether it is the time, the brightness or a model of it: regressing on those removes the signal."""
    shares_noise = abs(np.corrcoef(np.diff(values), np.diff(y))[0, 1]) > 0.9
    is_model = np.sqrt(np.mean((y - values) ** 2)) < np.std(y)
    is_counter = np.ptp(np.diff(values)) == 0 and values[1] - values[0] == 1
    is_time = np.ptp(values - x) < 0.02 * np.ptp(x)
    return bool(shares_noise or is_model or is_counter or is_time)
