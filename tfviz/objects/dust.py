"""Galactic dust: how much lies towards an object, and how much light it takes at each wavelength."""

import contextlib
import functools
import io
import warnings
from dataclasses import dataclass

import numpy as np

from tfviz.errors import InputError
from tfviz.options import Owner, option
from tfviz.series import Metadata, Points, Series
from tfviz.types import Floats

LAW_RANGE = (1000.0, 1e4 / 0.3)  # Angstrom
_SCHLAFLY_SCALE = 0.86  # Schlafly & Finkbeiner's (2011) recalibration of the SFD map


@dataclass(frozen=True, kw_only=True)
class DustOptions:
    deredden: bool | None = option(
        None, "Correct for Galactic dust, with E(B−V) as typed, from the file, or from the Schlafly map."
    )
    ebv: float | None = option(
        None,
        "The Galactic E(B−V); giving it turns dereddening on.",
        label="E(B−V)",
        minimum=0,
        maximum=10,
        owner=Owner.OBJECT,
    )
    r_v: float = option(
        3.1, "The Cardelli law's ratio of A(V) to E(B−V).", label="R(V)", minimum=2, maximum=6
    )

    @property
    def dereddens(self) -> bool:
        return self.ebv is not None if self.deredden is None else self.deredden

    def without_dust(self, series: Series, wavelength: float | None = None) -> Series:
        if not self.dereddens:
            return series
        if (ebv := self.ebv) is None:
            ebv, origin = reddening(series.metadata)
            series = series.with_notes(origin)
        return deredden(series, ebv, r_v=self.r_v, wavelength=wavelength)


def deredden(series: Series, ebv: float, *, r_v: float = 3.1, wavelength: float | None = None) -> Series:
    """The series as it would be without the dust: a spectrum, or else a band at that `wavelength`."""
    if wavelength is not None:
        in_band = float(extinction(np.array([wavelength]), ebv, r_v)[0])
        how = f"by {in_band:.3f} mag: the Cardelli law at {wavelength:.0f} Å"
    elif LAW_RANGE[0] <= series.x[0] and series.x[-1] <= LAW_RANGE[1]:
        how = "by the Cardelli law"
    else:
        raise InputError(
            f"The Cardelli law holds from {LAW_RANGE[0]:.0f} to {LAW_RANGE[1]:.0f} Å, "
            f"and this spectrum runs from {series.x[0]:.0f} to {series.x[-1]:.0f} Å."
        )

    def corrected(x: Floats, y: Floats) -> Floats:
        dimming = extinction(x.clip(*LAW_RANGE), ebv, r_v) if wavelength is None else in_band
        return y - dimming if series.metadata.is_magnitude else y * 10 ** (0.4 * dimming)

    sigma = series.sigma
    if sigma is not None and not series.metadata.is_magnitude:
        sigma = corrected(series.x, sigma)
    limits, rejected = (Points(one.x, corrected(one.x, one.y)) for one in (series.limits, series.rejected))
    clear = series.replace(y=corrected(series.x, series.y), sigma=sigma, limits=limits, rejected=rejected)
    return clear.with_notes(f"Dereddened {how}, with E(B−V) = {ebv:.4g} and R_V = {r_v:g}.")


def extinction(wavelength: Floats, ebv: float, r_v: float = 3.1) -> Floats:
    """In magnitudes, at wavelengths in Angstrom, by the law of Cardelli, Clayton & Mathis (1989)."""
    from astropy import units
    from dust_extinction.parameter_averages import CCM89

    if not 0 <= ebv <= 10:
        raise InputError(f"E(B−V) must lie between 0 and 10, not at {ebv!r}.")
    if not 2 <= r_v <= 6:
        raise InputError(f"The Cardelli law holds for R_V from 2 to 6, not {r_v!r}.")
    outside = wavelength[(wavelength < LAW_RANGE[0]) | (wavelength > LAW_RANGE[1])]
    if len(outside):
        raise InputError(
            f"The Cardelli law holds from {LAW_RANGE[0]:.0f} to {LAW_RANGE[1]:.0f} Å, "
            f"not at {outside[0]:.0f} Å."
        )
    if len(wavelength) == 0:
        return np.zeros(0)
    return CCM89(Rv=r_v)(1e4 / wavelength / units.micron) * r_v * ebv


def reddening(about: Metadata) -> tuple[float, str]:
    """E(B-V) from the file or else from the map, and a note that says which."""
    if about.ebv is not None:
        return about.ebv, "E(B−V) is the file's."
    if about.ra is None or about.dec is None:
        raise InputError("The file states neither E(B−V) nor a place on the sky: give ebv.")
    return map_reddening(about.ra, about.dec), "E(B−V) is from the SFD map, on Schlafly & Finkbeiner's scale."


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
