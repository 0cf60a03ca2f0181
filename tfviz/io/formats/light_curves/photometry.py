"""Fluxes that come with a zero point, and what the formats of transients share."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.tables import cells, quality
from tfviz.io.tables.guessing import groups
from tfviz.io.tables.sheet import Sheet
from tfviz.types import Floats

MICROJANSKY = 23.9  # the AB magnitude of 1 uJy
SUPERNOVA_BANDS = ("B", "g")  # the decline rate is defined in B
_DETECTION = 3.0  # sigma
_MAGNITUDES_PER_LOG = 2.5 / np.log(10)


def from_rows(format: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Sheet:
    """A sheet of text, from rows that each have a cell for every name."""
    columns = list(zip(*rows, strict=True))
    if not columns:
        raise InputError(f"The {format} file holds no photometry.")
    return Sheet(
        format,
        {name: np.array(column, dtype=cells.TEXT) for name, column in zip(names, columns, strict=True)},
    )


def as_supernova(sheet: Sheet, kind: Any = None) -> None:
    sheet.preferred_bands = SUPERNOVA_BANDS
    kind = re.sub(r"^SN\s*", "", str(kind or ""))
    sheet.describe(object_class=f"SN {kind}".strip())


def add_calibrated(
    sheet: Sheet, flux: Floats, error: Floats, zero_points: Any, common: float, unit: str
) -> None:
    """Add "calibrated flux", on one zero point, and "calibrated mag", with limits for non-detections."""
    scale = 10 ** (0.4 * (common - zero_points))
    flux, error = flux * scale, error * scale
    detected = (flux > 0) & ~(flux < _DETECTION * error)
    added = {
        "calibrated mag": np.where(detected, common - 2.5 * np.log10(flux), np.nan),
        "calibrated mag error": np.where(detected, _MAGNITUDES_PER_LOG * error / flux, np.nan),
        "calibrated flux": flux,
        "calibrated flux error": error,
    }
    sheet.columns |= added
    sheet.errors |= {name: f"{name} error" for name in ("calibrated flux", "calibrated mag")}
    sheet.units |= {"calibrated flux": unit, "calibrated flux error": unit}
    sheet.zero_points["calibrated flux"] = common
    is_limit = ~detected & (error > 0)  # some leave the flux of a non-detection blank
    sheet.limits["calibrated mag"] = np.where(is_limit, common - 2.5 * np.log10(_DETECTION * error), np.nan)
    sheet.column_notes["calibrated flux"] = f"The fluxes are scaled to one zero point, {common:g}."
    sheet.column_notes["calibrated mag"] = (
        "The magnitudes are computed from the fluxes and their zero points; a flux below 3 sigma gives a "
        "3 sigma limit. Set brightness to flux to fit every point."
    )


def leave_flags(sheet: Sheet, name: str | None) -> None:
    """For flags whose bits change from release to release, and one of which marks a detection."""
    if name is not None:
        quality.flag(sheet, sheet.columns[name], 0)
        if sheet.numbers(name).any():
            reason = f"The column {name!r} is not applied, since the meaning of its bits is not known."
            sheet.doubt(reason, "Leave out every flagged point", "quality_mask", "strict")


def name_bands(sheet: Sheet, codes: Any) -> None:
    """ "MEGACAMPSF::g", "ZTF_g" and "p48g" are band g; what comes before the band is the source.

    Gaia's G and the bands of UVOT are unlike others of their letters, and keep their full names.
    """
    parts = {}
    for code in set(codes.tolist()):
        match = re.fullmatch(
            r"(?!(?i:gaia|uvot))(.+)::(.+)|(?i:(ztf|p48|sdss|lsst|des|bessell|swope|csp))[_-]?([a-zA-Z])",
            code,
        )
        found = [group for group in match.groups() if group] if match else ["", code]
        parts[code] = (found[0], found[1].upper() if found[0].lower() == "bessell" else found[1])
    relabel(sheet, codes, parts)


def relabel(sheet: Sheet, codes: Any, meanings: dict[str, tuple[str, str]]) -> None:
    """Give each row the source and band that its code stands for."""
    pairs = [meanings.get(code, ("", code)) for code in codes.tolist()]
    sources, bands = (np.array([pair[place] for pair in pairs], dtype=cells.TEXT) for place in (0, 1))
    sheet.band_codes, sheet.bands = codes, bands
    if (sources != "").any():
        sheet.sources = sources


def with_zero_points(sheet: Sheet, file: str) -> bool:
    """The table of sncosmo and of SALT2: time, band, flux, error, zero point, magnitude system."""
    found = [
        sheet.find(*names)
        for names in (
            ("time", "mjd", "jd", "date", "mjdobs", "mjd_obs", "jdobs", "jd_obs"),
            ("band", "filter", "bandpass", "flt"),
            ("flux", "f"),
            ("flux_err", "fluxerr", "flux_error", "fluxerror", "fe"),
            ("zp", "zpt", "zeropoint", "zero_point"),
        )
    ]
    if None in found:
        return False
    time, band, flux, error, zero_point = map(str, found)
    system = sheet.find("zpsys", "magsys", "zpmagsys")
    is_ab = system is not None and all(
        name.lower().startswith("ab") for name in set(sheet.labels(system).tolist())
    )
    common, unit = (MICROJANSKY, "uJy") if is_ab else (25.0, "")
    fluxes, errors, zero_points = map(sheet.measurements, (flux, error, zero_point))
    add_calibrated(sheet, fluxes, errors, zero_points, common, unit)
    sheet.claim("light_curve", time, "calibrated mag")
    name_bands(sheet, sheet.labels(band))
    sheet.targets = groups.named_targets(sheet)
    leave_flags(sheet, sheet.find("flags", "flag"))
    if name := re.match(r"ZTF\d\d[a-z]{7}", file):
        sheet.describe(name=name[0])
    sheet.preferred_bands = SUPERNOVA_BANDS
    return True
