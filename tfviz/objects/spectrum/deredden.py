"""Correct a spectrum for Galactic dust."""

import contextlib
import functools
import io
import warnings

import numpy as np

from tfviz.errors import InputError
from tfviz.series import Points, Series
from tfviz.types import Floats

_LAW_RANGE = (1000.0, 1e4 / 0.3)  # Angstrom
_SCHLAFLY_SCALE = 0.86  # Schlafly & Finkbeiner's (2011) recalibration of the SFD map


def deredden(series: Series, ebv: float, *, r_v: float = 3.1) -> Series:
    """Undo extinction by the law of Cardelli, Clayton & Mathis (1989), in the flux and in its errors."""
    if not 0 <= ebv <= 10:
        raise InputError(f"E(B−V) must lie between 0 and 10, not at {ebv!r}.")
    if not 2 <= r_v <= 6:
        raise InputError(f"The Cardelli law holds for R_V from 2 to 6, not {r_v!r}.")
    if series.x[0] < _LAW_RANGE[0] or series.x[-1] > _LAW_RANGE[1]:
        raise InputError(
            f"The Cardelli law holds from {_LAW_RANGE[0]:.0f} to {_LAW_RANGE[1]:.0f} Å, "
            f"and this spectrum runs from {series.x[0]:.0f} to {series.x[-1]:.0f} Å."
        )

    def corrected(points: Points | Series) -> Floats:
        dimming = _extinction(points.x, ebv, r_v)
        return points.y - dimming if series.metadata.is_magnitude else points.y * 10 ** (0.4 * dimming)

    sigma = series.sigma
    if sigma is not None and not series.metadata.is_magnitude:
        sigma = sigma * 10 ** (0.4 * _extinction(series.x, ebv, r_v))
    return series.replace(
        y=corrected(series),
        sigma=sigma,
        rejected=Points(series.rejected.x, corrected(series.rejected)),
        limits=Points(series.limits.x, corrected(series.limits)),
    ).with_notes(f"Dereddened by the Cardelli law, with E(B−V) = {ebv:.4g} and R_V = {r_v:g}.")


def _extinction(wavelength: Floats, ebv: float, r_v: float) -> Floats:
    """In magnitudes."""
    from astropy import units
    from dust_extinction.parameter_averages import CCM89

    if len(wavelength) == 0:
        return wavelength
    wavenumber = 1e4 / np.clip(wavelength, *_LAW_RANGE) / units.micron
    return CCM89(Rv=r_v)(wavenumber) * r_v * ebv


@functools.lru_cache(maxsize=64)
def map_reddening(ra: float, dec: float) -> float:
    """E(B-V) on Schlafly & Finkbeiner's scale, from the user's own copy of the SFD map. Degrees, ICRS."""
    from astropy.coordinates import SkyCoord

    try:
        # dustmaps prints and warns about its own set-up, which would spoil a command's output.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            from dustmaps.sfd import SFDQuery

            query = SFDQuery()
    except ImportError:
        raise InputError("Type E(B−V), or install dustmaps to look it up in the Schlafly map.") from None
    except OSError:
        raise InputError("Type E(B−V), or get the dust map with dustmaps.sfd.fetch().") from None
    return _SCHLAFLY_SCALE * float(query(SkyCoord(ra, dec, unit="deg")))
