"""A forest's fluctuations as a picca delta file."""

import math
import re
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.export.headers import describe_origin, fits_bytes, fits_unit
from tfviz.series import Series
from tfviz.types import Floats

ATTRIBUTES = "attributes.fits"  # beside the deltas, where picca looks for it
_ORDER = 1  # the local linear mean flux takes a sightline's mean and slope out of its deltas


def picca_delta(
    series: Series,
    wavelength: Floats,
    delta: Floats,
    mean_flux: Floats,
    errors: Floats,
    *,
    los_id: int | None = None,
    provenance: Mapping[str, Any] | None = None,
) -> bytes:
    """One sightline. `wavelength` is observed and in vacuum; `errors` are the pixels' own, in flux.

    The weights are those of the unsmoothed pixels. Smoothing shrinks each error but correlates neighbours, so
    weights from the band would overstate what the forest knows.
    """
    from astropy.io import fits
    from astropy.table import Column, Table

    about, known = series.metadata, np.isfinite(delta)
    place = (0.0, 0.0) if about.is_simulated and about.ra is None else (about.ra, about.dec)
    if place[0] is None or place[1] is None:
        raise InputError(
            "A picca delta needs the quasar's place on the sky, and the file states none: give it."
        )
    if known.sum() < 2:
        raise InputError("There is no delta to write: no mean flux is detected in the forest.")
    log_wavelength, signal_to_noise = np.log10(wavelength[known]), (mean_flux / errors)[known]
    table = Table({"LOGLAM": log_wavelength, "DELTA": delta[known], "WEIGHT": signal_to_noise**2})
    table["CONT"] = Column(mean_flux[known], unit=fits_unit(series.y_unit))

    sightline = fits.table_to_hdu(table)
    identity = _identity(about.name) if los_id is None else los_id
    header = sightline.header
    header.update(EXTNAME=str(identity), LOS_ID=identity, Z=about.redshift, BLINDING="none")
    header["RA"], header["DEC"] = ((math.radians(angle), "radians") for angle in (place[0], place[1]))
    header["MEANSNR"] = float(signal_to_noise.mean())
    header["HIERARCH WAVE_SOLUTION"] = "log" if series.log_axis else "lin"
    if series.log_axis:
        header["HIERARCH DELTA_LOG_LAMBDA"] = float(np.median(np.diff(log_wavelength)))
    else:
        header["HIERARCH DELTA_LAMBDA"] = float(np.median(np.diff(wavelength)))
    header["SMOOTHED"] = (True, "by trend filtering: errors are correlated")
    header["COMMENT"] = "DELTA is smoothed: its errors are correlated and it lacks small scales."
    header["COMMENT"] = "WEIGHT is the inverse noise variance of the unsmoothed pixel."
    primary = fits.PrimaryHDU()
    _describe_continuum(primary.header)  # so that a delta on its own can stand in for the attributes
    describe_origin(primary.header, about, provenance or {})
    return fits_bytes(primary, sightline)


def picca_attributes() -> bytes:
    """What picca must know of the continuum fit in order to project a folder of deltas."""
    from astropy.io import fits

    metadata = fits.ImageHDU()
    _describe_continuum(metadata.header)
    return fits_bytes(fits.PrimaryHDU(), metadata)


def _describe_continuum(header: Any) -> None:
    header["EXTNAME"] = "FIT_METADATA"
    header["FITORDER"] = (_ORDER, "order of the continuum's polynomial")


def _identity(name: str | None) -> int:
    """The digits of the name, such as plate, date and fibre; failing that, its checksum."""
    digits = re.sub(r"[^0-9]", "", name or "")
    return int(digits) if 0 < len(digits) <= 18 else zlib.crc32((name or "").encode())
