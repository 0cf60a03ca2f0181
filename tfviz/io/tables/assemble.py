"""From a sheet to a series: the one place where options are applied and rows are judged."""

from dataclasses import replace
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import axes, merging, names, screening, selection, times, units
from tfviz.io.tables.guessing import errors, flags, groups, kinds, plausibility, readings, regressors
from tfviz.io.tables.sheet import Sheet, counted
from tfviz.series import Kind, OtherBands, Points, Report, Series
from tfviz.types import Bools, Floats


def assemble(sheet: Sheet, options: ReadOptions) -> Series:
    if len(sheet) == 0:
        raise InputError("The table has no rows.")
    limits.check_points(len(sheet))
    x_name, y_name, error_name, kind = readings.find(sheet, options)
    used = x_name, y_name, error_name
    groups.find(sheet, used, kind, options)
    if sheet.y is None:  # no format has claimed the table
        plausibility.check_roles(sheet, x_name, y_name)
        flags.find_limits(sheet, y_name)
    sheet.notes += [sheet.column_notes[name] for name in (x_name, y_name) if name in sheet.column_notes]
    rows_read = len(sheet) + sum(sheet.dropped.values())
    elsewhere = selection.select(sheet, y_name, options)
    others = rows_read - len(sheet) - sum(sheet.dropped.values())
    error_name, meaning = errors.settle(sheet, x_name, y_name, kind, options)
    used = x_name, y_name, error_name

    axis = _axis(sheet, x_name, options.x_unit or sheet.unit_of(x_name), kind, options)
    y_unit = _describe_y(sheet, used, kind, options)
    flags.find_mask(sheet, used, _mission(sheet, axis.values) if kind == "light_curve" else None, options)
    x, y = axis.values, sheet.measurements(y_name)
    sigma = None if error_name is None else _sigma(sheet, error_name, y_name, meaning)

    if y_unit == "mmag":
        y, sigma, y_unit = y / 1000, None if sigma is None else sigma / 1000, "mag"
        sheet.notes.append("The millimagnitudes are converted to magnitudes.")

    rows = screening.Rows(np.ones(len(sheet), dtype=bool), dict(sheet.dropped))
    if others:
        rows.dropped["other bands, targets or orders"] = others
    rows.drop(~np.isfinite(x), "no x value")
    y, upper = screening.upper_limits(sheet, y_name, y, sigma)
    is_limit = rows.drop(np.isfinite(upper), "upper limit")
    rejected = screening.reject(sheet, rows, y, sigma, kind, options)
    if kind != "series" and options.quality_mask != "none":
        rejected |= _placeholders(sheet, rows, y, kind)
    rows.drop(merging.repeats(x, y, sigma, sheet.sources), "repeated row")
    if not rows.kept.any():
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in rows.dropped.items())
        raise InputError(f"No usable point is left in {y_name!r} ({reasons}).")

    order = screening.in_order(sheet, x, y, sigma, rows, kind)
    points = (
        x[order],
        y[order],
        screening.complete_errors(sheet, x[order], None if sigma is None else sigma[order], kind),
    )
    if kind == "spectrum":
        first, mean, error = merging.coadd(*points)
        if len(first) < len(order):
            rows.dropped["averaged with another at the same wavelength"] = len(order) - len(first)
        order, points = order[first], (points[0][first], mean, error)
    if sheet.y is None:
        plausibility.check_losses(sheet, x_name, len(order), rows.dropped)
        plausibility.check_one_curve(sheet, points[1])
    if len(order) < 3:
        sheet.notes.append(f"Warning: only {counted(len(order), 'point')} of {y_name!r} can be fitted.")
    if is_limit.any():
        sheet.notes.append(f"{counted(int(is_limit.sum()), 'upper limit')} will be drawn but not fitted.")
    if "repeated row" in rows.dropped:
        sheet.notes.append(f"Left out {counted(rows.dropped['repeated row'], 'row')} that repeated another.")
    _overrule(sheet, options, kind)
    roles = {"x": x_name, "y": y_name} | (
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
            (sheet.file,) if sheet.file else (),
            roles,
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


def _placeholders(sheet: Sheet, rows: screening.Rows, y: Floats, kind: Kind) -> Bools:
    kept = np.where(rows.kept, y, np.nan)
    found = plausibility.placeholders(kept, may_be_round=sheet.y is None, may_be_zero=kind == "spectrum")
    if rows.drop(found, "placeholder").any():
        reason = (
            f"Left out {counted(int(found.sum()), 'point')} of exactly {y[found][0]:g}, far from the rest."
        )
        sheet.doubt(reason, "Keep every point", "quality_mask", "none")
    return found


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
    if error_name not in others.columns:  # derived, for the band that is read
        errors.settle(others, x_name, y_name, "light_curve", options)
    flags.find_mask(others, used, None, options)
    try:
        sigma = _sigma(others, error_name, y_name, sheet.chosen["error_kind"])
    except InputError:  # text in a band that is not read is no reason to refuse this one
        return OtherBands()
    x = others.numbers(x_name) * axis.scale
    y, upper = screening.upper_limits(others, y_name, others.numbers(y_name), sigma)
    good = np.isfinite(x + y + sigma) & (sigma > 0) & np.isnan(upper) & (others.bands != selection.NO_BAND)
    if others.bad is not None and options.quality_mask != "none":
        good &= ~others.bad
    rows = np.flatnonzero(good)[np.argsort(x[good], kind="stable")]
    if not len(rows):
        return OtherBands()
    scale = 1e-3 if (options.y_unit or sheet.unit_of(y_name)) == "mmag" else 1.0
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


def _describe_y(sheet: Sheet, used: tuple[str, str, str | None], kind: Kind, options: ReadOptions) -> str:
    """Settle whether y is a magnitude, and return its unit."""
    y = used[1]
    unit = units.tidy(options.y_unit or sheet.unit_of(y))
    magnitude = units.is_magnitude(unit) if options.y_unit else sheet.is_magnitude(y)
    says_flux = y == sheet.y or (names.best([y], names.FLUXES) and names.key(y) != "brightness")
    if options.brightness is not None:
        magnitude = options.brightness == "magnitude"
    elif not (magnitude or unit or says_flux) and kind == "light_curve":
        magnitude = kinds.is_magnitude(sheet, used)
    elif not (magnitude or unit or sheet.has_names) and kind == "spectrum":
        kinds.doubt_spectral_flux(sheet, y)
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


def _sigma(sheet: Sheet, name: str, y: str, meaning: str) -> Floats:
    values = sheet.measurements(name)
    unit, y_unit = sheet.unit_of(name), sheet.unit_of(y)
    sheet.chosen["error_kind"] = meaning
    if meaning == "sigma":
        if unit == "%" and y_unit != "%":
            return values / 100 * np.abs(sheet.numbers(y))
        return values * (units.ratio(unit, y_unit) or 1.0)
    if sheet.errors.get(y) != name:
        sheet.notes.append(
            f"{name!r} is read as {errors.IN_WORDS[meaning]}, and converted to standard deviations."
        )
    return errors.as_sigma(values, meaning, sheet.numbers(y))


def _overrule(sheet: Sheet, options: ReadOptions, kind: Kind) -> None:
    stated = sheet.metadata.redshift
    if options.redshift is not None and stated is not None and options.redshift != stated:
        sheet.notes.append(f"The redshift is set to {options.redshift:g}, in place of the file's {stated:g}.")
    if kind != "spectrum":
        sheet.metadata = replace(sheet.metadata, date=None, phase=None)
    elif options.band is None:
        sheet.metadata = replace(sheet.metadata, band=None)  # a filter that only sorts the orders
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
