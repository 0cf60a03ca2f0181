"""Fluctuations in the Lyman-alpha forest, after section 2 of Politsch et al. (2020)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.forest.local_linear import local_linear
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.series import Points, Series
from tfviz.stats.fit import Fit
from tfviz.stats.intervals import central_interval
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Floats, Interval, Progress, no_progress

REST_RANGE = (1045.0, 1195.0)  # Angstrom
BANDWIDTH = 74.0  # Angstrom, in the rest frame
_LEAST_PIXELS, _LEAST_SPAN = 30, 20.0
_LEAST_LIT = 0.25  # a smaller share of the forest can stand above its noise by chance
_REPLICATES_AT_ONCE = 50

# Published fits to the effective optical depth: the source, the function of z, and its range of z.
MEAN_TRANSMISSIONS: dict[str, tuple[str, Callable[[Floats], Floats], Interval]] = {
    "faucher-giguere": ("Faucher-Giguère et al. (2008)", lambda z: 0.0018 * (1 + z) ** 3.92, (2.0, 4.2)),
    "becker": ("Becker et al. (2013)", lambda z: 0.751 * ((1 + z) / 4.5) ** 2.90 - 0.132, (2.0, 5.0)),
}


@dataclass(frozen=True, eq=False)
class Forest:
    """The `detail` of a measurement of the forest."""

    positions: Floats  # of the pixels, on the fit's axis
    rest: Floats
    bandwidth: float
    errors: Floats  # infinite at an outlier

    def fluctuations(self, flux: Floats) -> tuple[Floats, Floats]:
        """Delta and the mean flux, for one fit or for many in rows."""
        mean_flux = local_linear(self.rest, flux, self.bandwidth)
        return flux / np.where(mean_flux > 0, mean_flux, np.nan) - 1, mean_flux


def select_forest(series: Series, rest_range: Interval = REST_RANGE) -> Series:
    """The part of a quasar's spectrum in which its forest is fitted."""
    frame = Frame.of(series)
    if not rest_range[0] < rest_range[1]:
        raise InputError(f"The forest cannot start at {rest_range[0]:g} Å and end at {rest_range[1]:g} Å.")
    if series.metadata.is_magnitude:
        raise InputError("The forest is measured in flux, and this spectrum is in magnitudes.")
    low, high = frame.observed(rest_range)
    forest = series.take((low <= series.x) & (series.x <= high))
    usable = forest.usable().x
    span = np.ptp(usable) / frame.stretch if len(usable) else 0.0
    if len(usable) < _LEAST_PIXELS or span < _LEAST_SPAN:
        where = (
            "out of range" if len(forest) == 0 else f"mostly out of range or masked ({len(usable)} pixels)"
        )
        raise InputError(
            f"The Lyman-α forest is {where}: at z = {frame.redshift:g} it lies from {low:.0f} to "
            f"{high:.0f} Å, and the spectrum runs from {series.x[0]:.0f} to {series.x[-1]:.0f} Å."
        )

    def inside(points: Points) -> Points:
        kept = (low <= points.x) & (points.x <= high)
        return Points(points.x[kept], points.y[kept])

    return forest.replace(rejected=inside(series.rejected), limits=inside(series.limits))


def measure_forest(
    fit: Fit, series: Series, *, bandwidth: float = BANDWIDTH, mean_transmission: str = "faucher-giguere"
) -> Measurement[Forest]:
    """`fit` was made to `series`, which `select_forest` gave. The `table` has a row for each pixel."""
    if mean_transmission not in MEAN_TRANSMISSIONS:
        raise InputError(f"mean_transmission must be one of {', '.join(MEAN_TRANSMISSIONS)}.")
    positions = np.union1d(fit.x, fit.sample.outliers.x)
    frame, wavelength, values = Frame.of(series), series.from_fit_axis(positions), fit(positions)
    rest = frame.rest(wavelength)
    least = 3 * float(np.median(np.diff(rest)))
    if not max(least, 1) <= bandwidth < np.inf:
        raise InputError(f"The bandwidth must be at least {max(least, 1):.3g} Å here, not {bandwidth!r}.")
    errors = np.interp(positions, fit.x, fit.sample.merged_errors)
    neighbours = np.searchsorted(rest, rest + bandwidth) - np.searchsorted(rest, rest - bandwidth)
    floor = 3 * np.median(errors) * np.sqrt(2 / neighbours)  # below it there is no light to measure
    forest = Forest(positions, rest, bandwidth, np.where(np.isin(positions, fit.x), errors, np.inf))

    delta, mean_flux = forest.fluctuations(values)
    is_lit = mean_flux > floor
    is_lit &= np.mean(is_lit) > _LEAST_LIT
    delta = np.where(is_lit, delta, np.nan)
    redshift = frame.in_vacuum(wavelength) / LINES["Ly_alpha"].wavelength - 1
    source, depth, (first, last) = MEAN_TRANSMISSIONS[mean_transmission]
    expected = np.exp(-np.maximum(depth(redshift), 0))
    unknown = np.full(len(rest), np.nan)
    table = {"wavelength": wavelength, "redshift": redshift, "delta": delta, "low": unknown, "high": unknown}
    table |= {"mean_flux": mean_flux, "fit": values, "rest_wavelength": rest}
    table |= {
        "continuum": np.where(is_lit, mean_flux / expected, np.nan),
        "transmitted": (1 + delta) * expected,
    }

    notes = []
    if np.ptp(rest) < min(0.9 * np.ptp(REST_RANGE), 2 * bandwidth):
        notes.append(
            f"Only {rest[0]:.0f} to {rest[-1]:.0f} Å of the forest is fitted: its mean flux is less sure."
        )
    if np.isnan(delta).any():
        notes.append(f"δ is left out at {np.isnan(delta).sum()} pixels, where no mean flux is detected.")
    if redshift[0] < first - 0.1 or redshift[-1] > last + 0.1:
        notes.append(
            f"The continuum rests on {source}, which was fitted only from z = {first:g} to {last:g}."
        )
    return Measurement(
        _parameters(table, expected, errors, series.y_unit, source), tuple(notes), table, forest
    )


def _parameters(
    table: dict[str, Floats], expected: Floats, errors: Floats, unit: str, source: str
) -> dict[str, Parameter]:
    def given(value: float, label: str, help: str) -> Parameter:
        return Parameter(float(value), "", label, help, resampled=False)

    def average(name: str, label: str, help: str) -> Parameter:
        value = float(np.mean(table[name]))
        reason = None if np.isfinite(value) else "no light is detected in all or part of the forest"
        return Parameter(value, unit, label, help, reason)

    return {
        "mean_flux": average("mean_flux", "Mean flux", "The mean flux level, averaged over the forest."),
        "continuum": average(
            "continuum",
            "Continuum",
            "The unabsorbed flux, if this sightline transmits as the sky does on average.",
        ),
        "mean_transmission": given(
            expected.mean().round(3), "Mean transmission", f"Over the sky, from {source}."
        ),
        "mean_redshift": given(table["redshift"].mean().round(4), "Mean redshift", "Of the absorbing gas."),
        "signal_to_noise": given(
            np.median(table["mean_flux"] / errors).round(1), "Signal to noise", "The median for one pixel."
        ),
    }


def with_band(
    measured: Measurement[Forest],
    replicates: Bootstrap,
    level: float = 0.95,
    progress: Progress = no_progress,
) -> Measurement[Forest]:
    """Add delta's band. The mean flux is fitted again in each replicate."""
    forest, table = measured.detail, dict(measured.table)
    flux = replicates.values(forest.positions)
    mean_flux = np.empty_like(flux)
    for start in range(0, len(flux), _REPLICATES_AT_ONCE):
        progress("Measuring replicates", start / len(flux))
        rows = slice(start, start + _REPLICATES_AT_ONCE)
        flux[rows], mean_flux[rows] = forest.fluctuations(flux[rows])
    is_known = np.isfinite(table["delta"]) & np.isfinite(flux).all(axis=0)
    low, high = central_interval(flux, level)
    if replicates.band_kind == "bias_aware":
        mean = table["mean_flux"]
        low, high = replicates.bias.around(mean * flux.std(axis=0, ddof=1), forest.positions, level)
        low, high = np.array([low, high]) / np.where(is_known, mean, 1) - 1
    table["low"], table["high"] = np.where(is_known, [low, high], np.nan)

    samples = {
        name: np.mean(mean_flux * (table[name] / table["mean_flux"]), axis=1)
        for name in ("mean_flux", "continuum")
    }
    return replace(measured.with_samples(samples, level), table=table)
