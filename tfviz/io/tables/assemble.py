"""From a sheet to a series: the one place where options are applied and rows are judged."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.options import MASKS, ReadOptions
from tfviz.io.tables import axes, cells, guess, merging, names, regressors, selection, times, units
from tfviz.io.tables.sheet import Sheet, choose, counted, distinct
from tfviz.series import Kind, OtherBands, Points, Report, Series
from tfviz.types import Bools, Floats

_NO_MAGNITUDE = 90.0  # 99.9 and its like stand for "not measured"
_NO_MAGNITUDE_ERROR = 9.0
_PLACEHOLDERS = (-999.0, -9999.0, -99999.0, -999.99, -9999.99)


@dataclass
class _Rows:
    """The rows still in play, and why the others went."""

    kept: Bools
    dropped: dict[str, int] = field(default_factory=dict)

    def drop(self, rows: Bools, reason: str) -> Bools:
        rows = rows & self.kept
        self.kept &= ~rows
        if rows.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows.sum())
        return rows


def assemble(sheet: Sheet, options: ReadOptions, file: str | None = None) -> Series:
    if len(sheet) == 0:
        raise InputError("The table has no rows.")
    limits.check_points(len(sheet))
    used = x_name, y_name, error_name = guess.columns(sheet, options)
    x_unit = options.x_unit or guess.unit_of(sheet, x_name)
    kind = cast(Kind, options.kind or guess.kind(sheet, x_name, y_name, x_unit))
    if sheet.y is None:  # no format has claimed the table
        guess.labels(sheet, used, kind)
        guess.limits(sheet, y_name)
    sheet.notes += [sheet.column_notes[y_name]] if y_name in sheet.column_notes else []
    rows_read = len(sheet) + sum(sheet.dropped.values())
    elsewhere = selection.select(sheet, y_name, options)
    others = rows_read - len(sheet) - sum(sheet.dropped.values())

    axis = _axis(sheet, x_name, x_unit, kind, options)
    guess.mask(sheet, used, _mission(sheet, axis.values) if kind == "light_curve" else None)
    y_unit = _describe_y(sheet, x_name, y_name, kind, options)
    x, y = axis.values, sheet.measurements(y_name)
    sigma = None if error_name is None else _sigma(sheet, error_name, y_name, options)

    if y_unit == "mmag":
        y, sigma, y_unit = y / 1000, None if sigma is None else sigma / 1000, "mag"
        sheet.notes.append("The millimagnitudes are converted to magnitudes.")

    rows = _Rows(np.ones(len(sheet), dtype=bool), dict(sheet.dropped))
    if others:
        rows.dropped["other bands, targets or orders"] = others
    rows.drop(~np.isfinite(x), "no x value")
    y, upper = _upper_limits(sheet, y_name, y, sigma)
    is_limit = rows.drop(np.isfinite(upper), "upper limit")
    rejected = _reject(sheet, rows, y, sigma, kind, options)
    rows.drop(merging.repeats(x, y, sigma, sheet.sources), "repeated row")
    if not rows.kept.any():
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in rows.dropped.items())
        raise InputError(f"No usable point is left in {y_name!r} ({reasons}).")

    order = _sorted(sheet, x, y, sigma, rows, kind)
    points = (
        x[order],
        y[order],
        _complete_errors(sheet, x[order], None if sigma is None else sigma[order], kind),
    )
    if kind == "spectrum":
        first, mean, error = merging.coadd(*points)
        if len(first) < len(order):
            rows.dropped["averaged with another at the same wavelength"] = len(order) - len(first)
        order, points = order[first], (points[0][first], mean, error)
    if is_limit.any():
        sheet.notes.append(f"{counted(int(is_limit.sum()), 'upper limit')} will be drawn but not fitted.")
    if "repeated row" in rows.dropped:
        sheet.notes.append(f"Left out {counted(rows.dropped['repeated row'], 'row')} that repeated another.")
    _overrule(sheet, options, kind)
    columns = {"x": x_name, "y": y_name} | (
        {"error": error_name} if error_name and points[2] is not None else {}
    )
    # An option that is set leaves no doubt.
    doubts = tuple(doubt for doubt in dict.fromkeys(sheet.doubts) if getattr(options, doubt.option) is None)
    return Series(
        *points,
        kind=kind,
        notes=tuple(dict.fromkeys([doubt.note for doubt in doubts] + sheet.notes)),
        x_label=axis.label,
        x_unit=axis.unit,
        y_label=_y_label(sheet, y_name, kind),
        y_unit=y_unit,
        log_axis=axis.unit == units.ANGSTROM and kind == "spectrum" and axes.is_logarithmic(points[0]),
        metadata=sheet.metadata,
        report=Report(
            sheet.format,
            (file,) if file else (),
            columns,
            rows_read,
            rows.dropped,
            sheet.choices,
            sheet.chosen,
            doubts,
        ),
        limits=_points(x, upper, is_limit),
        rejected=_points(x, y, rejected),
        sources=None if sheet.sources is None else _plain_text(sheet.sources[order]),
        regressors=regressors.find(sheet, used, order) if kind == "light_curve" else {},
        other_bands=_other_bands(elsewhere, sheet, used, axis, options)
        if kind == "light_curve"
        else OtherBands(),
    )


def _other_bands(
    others: Sheet | None,
    sheet: Sheet,
    used: tuple[str, str, str | None],
    axis: axes.Axis,
    options: ReadOptions,
) -> OtherBands:
    x_name, y_name, error_name = used
    if others is None or others.bands is None or error_name is None:
        return OtherBands()
    others.metadata = sheet.metadata
    guess.mask(others, used, None)
    try:
        sigma = _sigma(others, error_name, y_name, options)
    except InputError:  # text in a band that is not read is no reason to refuse this one
        return OtherBands()
    x = others.numbers(x_name) * axis.scale
    y, upper = _upper_limits(others, y_name, others.numbers(y_name), sigma)
    good = np.isfinite(x + y + sigma) & (sigma > 0) & np.isnan(upper) & (others.bands != selection.NO_BAND)
    if others.bad is not None and options.quality_mask != "none":
        good &= ~others.bad
    rows = np.flatnonzero(good)[np.argsort(x[good], kind="stable")]
    if not len(rows):
        return OtherBands()
    scale = 1e-3 if (options.y_unit or guess.unit_of(sheet, y_name)) == "mmag" else 1.0
    sources = np.full(len(rows), "") if others.sources is None else _plain_text(others.sources[rows])
    return OtherBands(x[rows], scale * y[rows], scale * sigma[rows], _plain_text(others.bands[rows]), sources)


def _axis(sheet: Sheet, name: str, unit: str, kind: Kind, options: ReadOptions) -> axes.Axis:
    values = sheet.measurements(name)
    if not np.isfinite(values).any():
        raise InputError(f"The column {name!r} holds no numbers.")
    if kind == "series":
        return axes.Axis(values, names.split_unit(name)[0] if sheet.has_names else "x", unit)
    return (axes.wavelength if kind == "spectrum" else axes.time)(sheet, name, values, unit, options)


def _mission(sheet: Sheet, x: Floats) -> str | None:
    """The mission whose cadence the times keep, which also gives the exposure."""
    cadence = times.mission_cadence(x[np.isfinite(x)])
    # Anyone may observe every two minutes; only Kepler's cadences are its own.
    if cadence is None or (cadence[0] == "TESS" and not (sheet.metadata.time_system or "").startswith("B")):
        return None
    mission, exposure = cadence
    if sheet.metadata.exposure is None:
        sheet.describe(exposure=exposure)
        sheet.notes.append(
            f"The times keep {mission}'s cadence, so the exposure is taken as {exposure * 86400:.0f} s."
        )
    return mission


def _describe_y(sheet: Sheet, x: str, y: str, kind: Kind, options: ReadOptions) -> str:
    """Settle whether y is a magnitude, and return its unit."""
    unit = units.tidy(options.y_unit or guess.unit_of(sheet, y))
    magnitude = units.is_magnitude(unit) if options.y_unit else guess.is_magnitude(sheet, y)
    says_flux = sheet.has_names and not re.fullmatch(r"[UBVRIJHKugriz]['s]?|Vis", y)
    if options.brightness is not None:
        magnitude = options.brightness == "magnitude"
    elif (
        not (magnitude or unit or says_flux)
        and kind == "light_curve"
        and guess.looks_like_magnitudes(sheet, x, y)
    ):
        magnitude = True
        sheet.notes.append("From their size, the values are taken as magnitudes.")
    sheet.describe(is_magnitude=magnitude, zero_point=None if magnitude else sheet.zero_points.get(y))
    if kind != "spectrum":
        sheet.chosen["brightness"] = "magnitude" if magnitude else "flux"
    if magnitude != units.is_magnitude(unit):  # overruled
        return "mag" if magnitude else ""
    return unit


def _y_label(sheet: Sheet, name: str, kind: Kind) -> str:
    if sheet.metadata.is_magnitude:
        return f"{sheet.metadata.band} magnitude" if sheet.metadata.band else "Magnitude"
    is_flux = names.key(name) != "delta" and names.best(
        [name], (*names.FLUXES, *names.PLAIN_Y, *names.MAGNITUDES)
    )
    if kind != "series" and (is_flux or not sheet.has_names):
        return "Flux"
    return names.split_unit(name)[0] if sheet.has_names else "y"


def _sigma(sheet: Sheet, name: str, y: str, options: ReadOptions) -> Floats:
    """Standard deviations: infinite where the weight is zero, NaN or not positive where there is none."""
    values = sheet.measurements(name)
    unit, y_unit = guess.unit_of(sheet, name), guess.unit_of(sheet, y)
    meaning = options.error_kind or units.error_kind(unit, y_unit) or names.error_kind(name)
    sheet.chosen["error_kind"] = meaning
    if meaning == "sigma":
        scale = units.ratio(unit, y_unit) or 1.0
        if unit == "%" and y_unit != "%":
            return values / 100 * np.abs(sheet.numbers(y))
        return values * scale
    if sheet.errors.get(y) != name:
        sheet.notes.append(
            f"{name!r} is read as {meaning.replace('_', ' ')}, and converted to standard deviations."
        )
    if meaning == "variance":
        return np.sqrt(np.where(values < 0, 0, values))
    return 1 / np.sqrt(np.where(values <= 0, 0, values))


def _upper_limits(sheet: Sheet, name: str, y: Floats, sigma: Floats | None) -> tuple[Floats, Floats]:
    """y without its placeholders, and the limit in each row that is one."""
    is_placeholder = np.isin(y, _PLACEHOLDERS)
    if not (y[~is_placeholder] < -100).any():
        y = np.where(is_placeholder, np.nan, y)
    marked = cells.marked_as_limit(sheet.columns[name])
    if sheet.metadata.is_magnitude:
        y = np.where(np.abs(y) < _NO_MAGNITUDE, y, np.nan)
        if sigma is not None:
            marked |= np.isfinite(sigma) & (sigma >= _NO_MAGNITUDE_ERROR)
    upper = np.where(marked, y, np.nan)
    if name in sheet.limits:
        upper = np.where(np.isfinite(sheet.limits[name]), sheet.limits[name], upper)
    return y, upper


def _reject(
    sheet: Sheet, rows: _Rows, y: Floats, sigma: Floats | None, kind: Kind, options: ReadOptions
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


def _sorted(sheet: Sheet, x: Floats, y: Floats, sigma: Floats | None, rows: _Rows, kind: Kind) -> Any:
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


def _complete_errors(sheet: Sheet, x: Floats, sigma: Floats | None, kind: Kind) -> Floats | None:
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
    estimate = np.interp(x, x[known], sigma[known]) if kind == "spectrum" else np.median(sigma[known])
    basis = "the errors on either side" if kind == "spectrum" else f"the median of the others, {estimate:.3g}"
    sheet.notes.append(f"Kept {counted(missing, 'point')} with no error, estimating it from {basis}.")
    return np.where(known, sigma, estimate)


def _overrule(sheet: Sheet, options: ReadOptions, kind: Kind) -> None:
    stated = sheet.metadata.redshift
    if options.redshift is not None and stated is not None and options.redshift != stated:
        sheet.notes.append(f"The redshift is set to {options.redshift:g}, in place of the file's {stated:g}.")
    if kind != "spectrum":
        sheet.metadata = replace(sheet.metadata, date=None, phase=None)
    sheet.describe(
        phase=options.phase,
        redshift=options.redshift,
        exposure=None if options.exposure is None else options.exposure / 86400,
    )
    sheet.chosen["kind"] = kind
    if kind == "spectrum" and sheet.metadata.medium is not None:
        sheet.chosen["medium"] = sheet.metadata.medium


def _points(x: Floats, y: Floats, rows: Bools) -> Points:
    order = np.argsort(x[rows], kind="stable")
    return Points(x[rows][order], y[rows][order])


def _plain_text(labels: Any) -> Any:
    width = int(np.clip(np.strings.str_len(labels).max(), 1, 80))
    return labels.astype(f"U{width}")
