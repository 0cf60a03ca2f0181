"""A supernova's peak and decline rate, from a fit to one band of its light curve."""

import numpy as np

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.peak import Peak, find_peak, guided_gaps, rival_peak
from tfviz.series import Series
from tfviz.stats.fit import Fit

AB_ZERO_POINTS = {"Jy": 8.9, "mJy": 16.4, "mjy": 16.4, "uJy": 23.9, "µJy": 23.9, "nJy": 31.4}


def zero_point_of(series: Series) -> float | None:
    """The magnitude of unit flux."""
    stated = series.metadata.zero_point
    return AB_ZERO_POINTS.get(series.y_unit) if stated is None else stated


def measure_series(fit: Fit, series: Series, *, is_dereddened: bool = False) -> Measurement[Peak | None]:
    """`measure_supernova`, with what the series says of itself."""
    about = series.metadata
    return measure_supernova(
        fit,
        redshift=about.redshift,
        is_magnitude=about.is_magnitude,
        zero_point=zero_point_of(series),
        time_unit=series.x_unit,
        band=about.band,
        is_dereddened=is_dereddened,
    )


def measure_supernova(
    fit: Fit,
    *,
    redshift: float | None = None,
    is_magnitude: bool = True,
    zero_point: float | None = None,
    time_unit: str = "d",
    band: str | None = None,
    is_dereddened: bool = False,
) -> Measurement[Peak | None]:
    """Measure a fit to magnitudes, or to flux, against days.

    With a `redshift`, the 15 days are in the rest frame. `zero_point` is the magnitude of unit flux.
    """
    peak = find_peak(fit, is_magnitude, 1 + (redshift or 0.0))
    found: dict[str, float | str] = {}
    if isinstance(peak, Peak):
        found = {"peak_time": peak.time, "peak_magnitude": peak.height, "peak_flux": peak.height}
        if not is_magnitude:
            no_scale = "the file gives flux with no zero point"
            found["peak_magnitude"] = no_scale if zero_point is None else zero_point + _magnitude(peak.height)
        if peak.later is None:
            is_short = peak.later_time > fit.x[-1]
            found["delta_m15"] = f"the data {'end before' if is_short else 'have a gap around'} day 15"
        else:
            found["delta_m15"] = (
                peak.later - peak.height if is_magnitude else _magnitude(peak.later / peak.height)
            )

    frame = "observer frame" if redshift is None else "rest frame"
    corrections = "corrected for Galactic dust" if is_dereddened else "with no corrections"
    name = f"Δm15({band})" if band else "Δm15"
    definitions = {
        "peak_magnitude": Definition("Peak magnitude", "mag", f"The fit at its brightest, {corrections}."),
        "peak_time": Definition("Time of peak", time_unit or "d", "When the fit is brightest."),
        "delta_m15": Definition(f"{name}, {frame}", "mag", f"The fading over 15 {frame} days from the peak."),
    }
    if not is_magnitude:
        definitions["peak_flux"] = Definition(
            "Peak flux", "", "The fit at its brightest, in the file's unit."
        )
    note = "There is no redshift, so Δm15 is in the observer frame."
    if redshift is not None:
        note = f"Δm15 is in the rest frame at z = {redshift:g}, with no K-correction."
    if isinstance(peak, str):
        return Measurement(parameters_from(definitions, found, peak))
    notes = [note]
    if (gaps := guided_gaps(fit, peak, 1 + (redshift or 0.0))) is not None:
        notes.append(gaps)
    if (rival := rival_peak(fit, peak, is_magnitude)) is not None:
        notes.append(
            f"Another maximum, at {rival:.1f}, is nearly as bright. The brightest is measured: "
            "limit the range to choose one."
        )
    return Measurement(parameters_from(definitions, found, ""), tuple(notes), detail=peak)


def _magnitude(flux: float) -> float:
    return float(-2.5 * np.log10(flux)) if flux > 0 else np.nan
