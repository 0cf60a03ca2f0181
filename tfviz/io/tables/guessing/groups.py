"""Tables that hold several objects, bands or orders: which rows belong together."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names
from tfviz.io.tables.guessing import evidence, flags
from tfviz.io.tables.sheet import Sheet, distinct
from tfviz.series import Kind
from tfviz.types import Floats

_APART = 3.0  # curves are separate if they are this many times rougher together than alone
_COUNT = re.compile(r"n_?(pts|points|pix|obs|exp|frames|spec|comb)?|num_?\w+")
_IDENTIFIERS = set(names.listed("id name obj object star target tic kic fiber fibre integration"))


def find(sheet: Sheet, used: tuple[str, str, str | None], kind: Kind, options: ReadOptions) -> None:
    """Set the sheet's bands, targets, orders and sources, where its format has not."""
    if sheet.y is None:
        _by_name(sheet, used, kind)
    if options.target_column is not None:
        name = None if options.target_column.lower() == "none" else sheet.asked_for(options.target_column)
        sheet.targets = None if name is None else sheet.labels(name)
    elif sheet.y is None and sheet.targets is None and "target" not in sheet.chosen:
        _by_values(sheet, used, kind)


def named_targets(sheet: Sheet, used: tuple[str | None, ...] = ()) -> NDArray[Any] | None:
    for name in filter(None, map(sheet.find, names.TARGETS)):
        if names.key(name) == "event" and cells.is_numeric(sheet.columns[name]):
            continue  # a flag
        # A name for every row is a catalogue, not a set of curves.
        if name not in used and 2 * len(distinct(labels := sheet.labels(name))) <= len(labels):
            sheet.chosen["target_column"] = name
            return labels
    return None


def _by_name(sheet: Sheet, used: tuple[str, str, str | None], kind: Kind) -> None:
    if sheet.targets is None:
        sheet.targets = named_targets(sheet, used)
    roles = {"sources": names.SOURCES} | (
        {"orders": names.ORDERS} if kind == "spectrum" else {"bands": names.BANDS}
    )
    for role, vocabulary in roles.items():
        name = sheet.find(*vocabulary) or (_prefixed_band(sheet) if role == "bands" else None)
        if getattr(sheet, role) is not None or name is None or name in used:
            continue
        if role != "orders" or 2 * len(distinct(sheet.labels(name))) <= len(sheet):
            setattr(sheet, role, sheet.labels(name))
    if sheet.bands is not None or kind == "spectrum" or "band" in sheet.chosen:
        return
    free = [name for name in sheet.columns if name not in used]
    if sheet.has_names:  # radio and X-ray photometry gives a frequency or an energy for a band
        free = names.ranked(free, (*names.BANDS[:4], *names.WAVELENGTHS)) if kind == "light_curve" else []
    else:
        free = [name for name in free if not cells.is_numeric(sheet.columns[name])]
    for name in free[:1]:
        labels = _short_labels(sheet, name)
        if 2 * len(distinct(labels)) <= len(sheet) and (len(distinct(labels)) > 1 or not sheet.has_names):
            sheet.bands = labels
            sheet.notes.append(f"{name!r} is read as the band.")


def _prefixed_band(sheet: Sheet) -> str | None:
    """Such as "lsst_diaSource_band" or "Filter used"."""
    named = (name for name in sheet.columns if set(names.words(name)) & set(names.BANDS[:6]))
    return next((name for name in named if not cells.is_numeric(sheet.columns[name])), None)


def _short_labels(sheet: Sheet, name: str) -> NDArray[Any]:
    if cells.is_text(sheet.columns[name]):
        return sheet.labels(name)
    values, rows = np.unique(sheet.numbers(name), return_inverse=True)
    return np.array([f"{value:g}" if np.isfinite(value) else "" for value in values], dtype=cells.TEXT)[rows]


def _by_values(sheet: Sheet, used: tuple[str, str, str | None], kind: Kind) -> None:
    """Split curves that lie apart, by the column that tells them apart or else where x starts again."""
    x, y = evidence.sample(sheet, used[0]), evidence.sample(sheet, used[1])
    y[y == 0] = np.nan  # padding
    for within in (sheet.bands, sheet.orders):
        if within is not None:
            labels = within[: evidence.SAMPLE]
            y = np.where(labels == Counter(labels.tolist()).most_common(1)[0][0], y, np.nan)
    for name in _label_columns(sheet, used):
        groups = np.unique(cells.to_labels(sheet.columns[name][: evidence.SAMPLE]), return_inverse=True)[1]
        if _lie_apart(x, y, groups):
            sheet.targets = sheet.labels(name)
            sheet.chosen["target_column"] = name
            return _doubt_split(sheet, f"The rows form a separate curve for each value of {name!r}.")
        if _IDENTIFIERS & set(names.words(name)) and _overlap(x, groups):
            reason = f"The column {name!r} may tell objects apart, but all its rows are read as one."
            sheet.doubt(reason, "Read one object at a time", "target_column", name)
    if sheet.orders is not None or evidence.orderliness(x) < 0.9:
        return None
    whole = sheet.numbers(used[0])
    steps = np.nan_to_num(np.diff(whole))
    runs = np.concatenate([[0], np.cumsum(steps * np.median(steps) < 0)])
    if runs[-1] == 0 or np.median(np.bincount(runs)) < evidence.FEW:
        return None
    labels = (runs + 1).astype(cells.TEXT)
    spans = [
        (np.nanmin(part), np.nanmax(part)) for part in np.split(whole, np.flatnonzero(np.diff(runs)) + 1)
    ]
    if kind == "spectrum" and are_orders(spans):
        sheet.orders = labels
    elif _lie_apart(x, y, runs[: evidence.SAMPLE]):
        sheet.targets = labels
        _doubt_split(sheet, "The axis starts again, and each pass is a separate curve.")
    return None


def are_orders(spans: Any) -> bool:
    """Whether these ranges of wavelength follow one another; those of several objects coincide."""
    low, high = np.asarray(spans, dtype=float).T
    return len(low) > 1 and bool(np.median(np.diff(np.sort(low + high))) / 2 > 0.1 * np.median(high - low))


def joined_version(spans: Any) -> int | None:
    """The place of the one range of wavelength that is the others put together."""
    low, high = np.asarray(spans, dtype=float).T
    widest = int(np.argmax(high - low))
    others, slack = np.arange(len(low)) != widest, 0.05 * (high - low)[widest]
    if not are_orders(np.c_[low, high][others]):
        return None
    is_whole = abs(low[others].min() - low[widest]) < slack and abs(high[others].max() - high[widest]) < slack
    return widest if is_whole else None


def _doubt_split(sheet: Sheet, reason: str) -> None:
    sheet.doubt(reason, "Read them all as one", "target_column", "none")


def _label_columns(sheet: Sheet, used: tuple[str, str, str | None]) -> list[str]:
    found = []
    for name, column in list(sheet.columns.items())[:100]:
        if name in used or names.key(name) in names.LABELS or flags.is_flag(name) or names.is_error(name):
            continue
        if names.best([name], ("counts", "count", "cts", "cnts", "photons")):
            continue  # a few photons in each bin
        head = column[: evidence.SAMPLE]
        is_label = cells.is_text(head) or evidence.is_whole(evidence.finite(cells.to_numbers(head)))
        if is_label and not _COUNT.fullmatch(names.key(name)) and 1 < len(np.unique(head)) <= len(head) / 4:
            found.append(name)
    return found


def _overlap(x: Floats, groups: NDArray[np.intp]) -> bool:
    """Whether the groups take turns along x, as objects do and seasons do not."""
    (ordered,) = evidence.along(x, groups.astype(float))
    return len(ordered) > 1 and bool(np.mean(np.diff(ordered) != 0) > 0.25)


def _lie_apart(x: Floats, y: Floats, groups: NDArray[np.intp]) -> bool:
    y, labels = evidence.along(x, y, groups.astype(float))
    order = np.argsort(labels, kind="stable")
    alone = np.abs(np.diff(y[order]))[np.diff(labels[order]) == 0]
    if len(alone) < evidence.FEW or np.mean(np.diff(labels) != 0) < 0.1:
        return False
    return bool(np.mean(np.abs(np.diff(y))) > _APART * np.mean(alone) > 0)
