"""The analysis of a supernova's light curve."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.normalise import in_days
from tfviz.objects.light_curve.outliers import clipped
from tfviz.objects.marks import mark_places
from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.measure import loosened, measure_supernova, source_offsets
from tfviz.objects.supernova.prepare import nightly, with_error_floor
from tfviz.objects.task import Prepared, Task
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.types import Floats, Progress

if TYPE_CHECKING:
    from tfviz.analysis.result import Result

AB_ZERO_POINTS = {"Jy": 8.9, "mJy": 16.4, "uJy": 23.9, "µJy": 23.9, "nJy": 31.4}
TEMPLATE_STEP = 0.5  # days
NOTABLE_OFFSET = 3.0  # sigma


@dataclass(frozen=True, kw_only=True)
class SupernovaOptions:
    without_source: tuple[str, ...] = option((), "Observers or instruments whose points are left out.")
    clip: float = option(
        5.0, "Set aside points this many sigma beyond their neighbours; 0 keeps all.", minimum=0
    )
    merge_nights: bool = option(True, "Merge each source's repeated exposures of a night into their median.")
    error_floor: float | None = option(
        None, "Added to the errors in quadrature; by default only if they are plainly too small.", minimum=0
    )
    zero_point: float | None = option(None, "The magnitude of unit flux, for a file that gives flux.")
    template: bool = option(False, "Export the fit at even days from the peak, not at the data.")


class SupernovaTask(Task):
    Options = SupernovaOptions
    method = "cv"
    bootstrap = "nonparametric"

    def prepare(self, series: Series, progress: Progress) -> Prepared:
        if series.kind == "spectrum" or series.metadata.is_folded:
            raise InputError("A supernova is measured in a light curve against time, which this is not.")
        series, unwanted = in_days(series), self.options.without_source
        known = [] if series.sources is None else np.unique(series.sources).tolist()
        for name in sorted(set(unwanted) - set(known)):
            missing = f"There is no source {name!r} to leave out. Sources: {', '.join(known) or 'none'}."
            if len(series.report.choices.get("band", ())) < 2:
                raise InputError(missing)
            series = series.with_notes(missing)  # it may have observed only in other bands
        if unwanted and series.sources is not None:
            series = series.with_masked(np.isin(series.sources, unwanted))
        if self.options.merge_nights:
            series = nightly(series)
        return Prepared(clipped(with_error_floor(series, self.options.error_floor), self.options.clip))

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        measured = self._measure(fit, prepared.series)
        offsets = source_offsets(fit, prepared.fitted)
        if len(offsets) > 1:
            (low, lowest), *_, (high, highest) = sorted(offsets.items(), key=lambda item: item[1].value)
            apart = highest.value - lowest.value
            if apart > NOTABLE_OFFSET * np.hypot(lowest.error, highest.error):
                note = (
                    f"The sources disagree: {high} and {low} lie {apart:.2g} {prepared.series.y_unit} apart. "
                    "The intervals hold only part of that; switch sources off to see the rest."
                )
                return replace(measured, notes=(*measured.notes, note))
        return measured

    def measure_replicate(self, replicate: Fit, prepared: Prepared, measured: Measurement) -> Measurement:
        return self._measure(loosened(replicate), prepared.series)

    def export(self, result: "Result") -> dict[str, Floats] | None:
        return template(result) if self.options.template else None

    def mark_figure(self, axes: Any, result: "Result", stretch: float) -> None:
        mark_places(axes, result, "peak", "peak_time")

    def _measure(self, fit: Fit, series: Series) -> Measurement:
        about = series.metadata
        zero_points = self.options.zero_point, about.zero_point, AB_ZERO_POINTS.get(series.y_unit)
        return measure_supernova(
            fit,
            redshift=about.redshift,
            is_magnitude=about.is_magnitude,
            zero_point=next((one for one in zero_points if one is not None), None),
            time_unit=series.x_unit,
            band=about.band,
        )


def template(result: "Result") -> dict[str, Floats]:
    """The fit at even days from the peak, in the rest frame if there is a redshift, less long gaps."""
    peak, about, x = result.measurement.detail, result.series.metadata, result.fit.x
    if peak is None:
        raise InputError(f"There is no template without a peak: {result.parameters['peak_time'].reason}.")
    stretch = 1 + (about.redshift or 0.0)
    first, last = (x[[0, -1]] - peak.time) / (stretch * TEMPLATE_STEP)
    days = TEMPLATE_STEP * np.arange(np.ceil(first), np.floor(last) + 1)
    after = np.clip(np.searchsorted(x, peak.time + stretch * days), 1, len(x) - 1)
    days = days[x[after] - x[after - 1] < 30 * stretch]
    time = peak.time + stretch * days
    fit = result.curve(time)
    columns = {"days_from_peak" if about.redshift is None else "rest_days_from_peak": days, "time": time}
    columns |= {
        "fit": fit,
        "relative_to_peak": fit - peak.height if about.is_magnitude else fit / peak.height,
    }
    if result.bootstrap is not None:
        columns["low"], columns["high"] = result.band(time)
    return columns
