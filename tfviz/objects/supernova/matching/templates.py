"""Stored fits as shapes: magnitudes against rest-frame days from the peak, on one grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.series import Series
from tfviz.types import Bools, Floats

PHASE_STEP = 0.5
PHASES = np.arange(-40, 120, PHASE_STEP)
# As ratios of rest-frame wavelengths:
SAME_BAND = 1.06  # R and r are the same; B and g are not
SAME_FILTER = 1.12  # for bands of one name, which only the redshifts set apart


class StoredFit(Protocol):
    @property
    def description(self) -> Series: ...

    def __call__(self, x: Any) -> Floats: ...

    def covers(self, x: Any) -> Any: ...


@dataclass(frozen=True, eq=False)
class CurveTemplate:
    """One supernova: the fit of each band, and the parameters that were measured on it."""

    label: str
    object_class: str
    bands: Mapping[str, StoredFit]
    measured: Mapping[str, Mapping[str, float | None]]

    @property
    def redshift(self) -> float | None:
        return next((fit.description.metadata.redshift for fit in self.bands.values()), None)

    @property
    def type_key(self) -> str:
        """The same for "SN Ia" and "ia", and empty if the class says no more than "supernova"."""
        return "".join(self.object_class.upper().split()).removeprefix("SUPERNOVA").removeprefix("SN")

    def counterpart(self, band: str, redshift: float | None) -> str | None:
        """The band that shows the same rest-frame light as `band` does at `redshift`."""
        wanted, own = wavelength_of(band), self.redshift
        if wanted is None:
            return band if band in self.bands else None
        wanted *= 1 if redshift is None or own is None else (1 + own) / (1 + redshift)
        near = []
        for name in self.bands:
            if (wavelength := wavelength_of(name)) is not None:
                apart = abs(np.log(wavelength / wanted)) / np.log(SAME_FILTER if name == band else SAME_BAND)
                near.append((apart, name))
        return min(near)[1] if near and min(near)[0] < 1 else None

    def peak_time(self, band: str, redshift: float | None) -> float | None:
        return self.measured.get(self.counterpart(band, redshift) or "", {}).get("peak_time")


class Shapes(NamedTuple):
    """One band of every template, a row each, at `PHASES`."""

    magnitudes: Floats  # from that at day 0
    is_observed: Bools  # elsewhere a template changes as the others do


def shapes_in(
    band: str, redshift: float | None, templates: Sequence[CurveTemplate], peaks: Sequence[float]
) -> Shapes | None:
    """None if no template has the band. All are made whole, so that all are judged on the same points."""
    own = np.array(
        [_magnitudes(one, band, redshift, peak) for one, peak in zip(templates, peaks, strict=True)]
    )
    slopes = np.diff(own, axis=1)
    is_known = np.isfinite(slopes)
    if not is_known.any():
        return None
    usual, types = _mean(slopes), np.array([one.type_key for one in templates])
    # Beyond every template, the light goes on as it did in their outermost five days.
    known = np.flatnonzero(np.isfinite(usual))
    ends = np.median(usual[known[:10]]), np.median(usual[known[-10:]])
    usual = np.interp(np.arange(len(usual)), known, usual[known], *ends)
    for key in np.unique(types):
        kin = _mean(slopes[types == key])
        missing = ~is_known & (types == key)[:, None]
        slopes = np.where(missing, np.where(np.isfinite(kin), kin, usual), slopes)
    whole = np.cumsum(np.pad(slopes, ((0, 0), (1, 0))), axis=1)
    return Shapes(whole - whole[:, PHASES == 0], np.isfinite(own))


def _mean(slopes: Floats) -> Floats:
    counts = np.isfinite(slopes).sum(axis=0)
    return np.nansum(slopes, axis=0) / np.where(counts > 0, counts, np.nan)


def _magnitudes(template: CurveTemplate, band: str, redshift: float | None, peak: float) -> Floats:
    if (name := template.counterpart(band, redshift)) is None:
        return np.full(len(PHASES), np.nan)
    fit, times = template.bands[name], peak + PHASES * (1 + (template.redshift or 0.0))
    values = np.where(fit.covers(times), fit(times), np.nan)
    if fit.description.metadata.is_magnitude:
        return values
    # Near zero, a flux's noise would pass for magnitudes of change.
    return -2.5 * np.log10(np.where(values > 0.02 * np.nanmax(values, initial=0), values, np.nan))
