"""Which rows are kept, in what order and with what errors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tfviz.io.options import MASKS, ReadOptions
from tfviz.io.tables import cells, merging, units
from tfviz.io.tables.sheet import Sheet, choose, counted, distinct
from tfviz.series import Kind
from tfviz.types import Bools, Floats

_NO_MAGNITUDE_ERROR = 9.0
_PLACEHOLDERS = (-999.0, -9999.0, -99999.0, -999.99, -9999.99)


@dataclass
class Rows:
    """The rows still in play, and why the others went."""

    kept: Bools
    dropped: dict[str, int] = field(default_factory=dict)

    def drop(self, rows: Bools, reason: str) -> Bools:
        rows = rows & self.kept
        self.kept &= ~rows
        if rows.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows.sum())
        return rows


def upper_limits(sheet: Sheet, name: str, y: Floats, sigma: Floats | None) -> tuple[Floats, Floats]:
    """y without its placeholders, and the limit in each row that is one."""
    is_placeholder = np.isin(y, _PLACEHOLDERS)
    if not (y[~is_placeholder] < -100).any():
        y = np.where(is_placeholder, np.nan, y)
    marked = cells.marked_as_limit(sheet.columns[name])
    if sheet.metadata.is_magnitude:
        y = np.where(np.abs(y) < units.NO_MAGNITUDE, y, np.nan)
        if sigma is not None:
            is_weightless = np.isinf(sigma) & (sheet.chosen["error_kind"] != "sigma")
            marked |= (sigma >= _NO_MAGNITUDE_ERROR) & ~is_weightless
    upper = np.where(marked, y, np.nan)
    if name in sheet.limits:
        upper = np.where(np.isfinite(sheet.limits[name]), sheet.limits[name], upper)
    return y, upper


def reject(
    sheet: Sheet, rows: Rows, y: Floats, sigma: Floats | None, kind: Kind, options: ReadOptions
) -> Bools:
    """Drop the rows that the file itself disowns, and return them."""
    rejected = rows.drop(~np.isfinite(y), "no y value")
    if sigma is not None and (np.isfinite(sigma) & (sigma > 0))[rows.kept].any():
        # A pixel with zero flux and zero error is padding.
        unweighted = np.isinf(sigma) | (
            (sigma <= 0) & (sheet.zero_error_is_bad | ((y == 0) & (kind == "spectrum")))
        )
        unweighted = rows.drop(unweighted, "zero weight")
        if unweighted.any():
            sheet.notes.append(
                f"Masked {counted(int(unweighted.sum()), 'point')} of zero inverse variance or weight."
            )
        rejected |= unweighted
    elif sigma is not None and sheet.zero_error_is_bad and not y[rows.kept].any():
        rejected |= rows.drop(rows.kept, "zero weight")
    if sheet.bad is None:
        return rejected
    level = sheet.record(choose("quality_mask", MASKS, options.quality_mask))
    flagged = {"default": sheet.bad, "strict": sheet.bad if sheet.suspect is None else sheet.suspect}.get(
        level
    )
    if flagged is None or not flagged[rows.kept].any():
        return rejected
    if flagged[rows.kept].all():
        sheet.notes.append("Warning: the quality mask flags every point, so it is ignored.")
        return rejected
    flagged = rows.drop(flagged, "quality flag")
    sheet.notes.append(
        f"Left out {counted(int(flagged.sum()), 'point')} that the file's quality flags reject."
    )
    return rejected | flagged


def in_order(sheet: Sheet, x: Floats, y: Floats, sigma: Floats | None, rows: Rows, kind: Kind) -> Any:
    """The kept rows in order of x, with overlapping orders joined."""
    order = np.flatnonzero(rows.kept)
    if len(order) > 1 and (np.diff(x[order]) < 0).all():
        sheet.notes.append("The axis ran downward, and is now sorted.")
    order = order[np.argsort(x[order], kind="stable")]
    if kind != "spectrum" or sheet.orders is None or (count := len(distinct(sheet.orders[order]))) < 2:
        return order
    errors = None if sigma is None or not (sigma[order] > 0).all() else sigma[order]
    beyond = np.zeros(len(x), dtype=bool)
    beyond[order] = merging.discordant_overlaps(x[order], y[order], errors, sheet.orders[order])
    rows.drop(beyond, "overlap of orders that disagree")
    sheet.notes.append(
        f"The {count} orders disagree where they overlap, as uncalibrated orders do, so each is cut at the "
        "middle of the overlap. Choose one order to measure it."
        if beyond.any()
        else f"The {count} orders or arms are merged into one spectrum."
    )
    return order[~beyond[order]]


def complete_errors(sheet: Sheet, x: Floats, sigma: Floats | None, kind: Kind) -> Floats | None:
    if sigma is None:
        return None
    known = np.isfinite(sigma) & (sigma > 0)
    missing = len(sigma) - int(known.sum())
    if missing == 0:
        return sigma
    if known.mean() < 0.1:
        share = f"only {counted(int(known.sum()), 'usable value')}" if known.any() else "no usable value"
        sheet.notes.append(f"The error column has {share}, so the data are read as having no errors.")
        return None
    if sheet.metadata.is_magnitude and (negative := int((sigma < 0).sum())):
        count = counted(negative, "negative error")
        sheet.notes.append(
            f"Warning: with {count}, the file may mean upper limits. They are fitted as points."
        )
    estimate = np.interp(x, x[known], sigma[known]) if kind == "spectrum" else np.median(sigma[known])
    basis = "the errors on either side" if kind == "spectrum" else f"the median of the others, {estimate:.3g}"
    sheet.notes.append(f"Kept {counted(missing, 'point')} with no error, estimating it from {basis}.")
    return np.where(known, sigma, estimate)
