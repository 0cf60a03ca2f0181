"""The analysis that finds features, measures each as a region, and names lines and flares."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.objects.features.search import Detection, search
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.objects.regions.definitions import definitions
from tfviz.objects.regions.intervals import with_intervals
from tfviz.objects.regions.measure import Measured, measure_region
from tfviz.objects.regions.region import Region
from tfviz.objects.spectrum.frame import LIGHT_SPEED, Frame
from tfviz.objects.spectrum.line_lists import Line, line_label
from tfviz.objects.spectrum.task import SpectrumOptions, SpectrumTask
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.quantile import Continuum, quiet_scale
from tfviz.stats.sample import Sample
from tfviz.types import Progress

_MOST_FEATURES = 300
_REPLICATES = 40  # for each of many features
_ASTRAY = 300.0  # km/s from its place that a line may be, besides a third of its width
_SLOWEST_RISE = 1.5  # times the fall, in a flare: a coarse cadence hides how fast the rise is
# The search is made on the tuned fit, so that the sliders move the numbers and not the list.
_SEARCHES: "weakref.WeakKeyDictionary[Sample, dict[tuple, list[Detection]]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class FeaturesOptions(SpectrumOptions):
    threshold: float = option(5.5, "The least significance of a feature, in σ.", minimum=3)
    luminosity: float | None = option(
        None, "The quiet star's luminosity in this band, in erg/s, which gives flares' energies.", minimum=0
    )


class Feature(NamedTuple):
    measured: Measured
    significance: float
    name: str  # of its line, or "flare"; else empty


class FeaturesTask(SpectrumTask[Sequence[Feature]]):
    Options = FeaturesOptions

    def prepare(self, series: Series, progress: Progress) -> Prepared[None]:
        return super().prepare(series, progress) if series.kind == "spectrum" else Prepared(series, None)

    def measure(self, fit: Fit, prepared: Prepared[None]) -> Measurement[Sequence[Feature]]:
        series, detections = prepared.fitted, self._detections(fit, prepared.fitted)
        kept = sorted(sorted(detections, key=lambda one: -one.significance)[:_MOST_FEATURES])
        features = [_feature(number, one, fit, series) for number, one in enumerate(kept, 1)]
        notes = (f"Of {len(detections):,} features, the {len(kept)} strongest are listed.",)
        return self._listed(Measurement(notes=notes * (len(kept) < len(detections))), features, series)

    def summarise(
        self, measured: Measurement[Sequence[Feature]], replicates: Replicates[None]
    ) -> Measurement[Sequence[Feature]]:
        features = []
        for done, one in enumerate(measured.detail):
            replicates.progress("Measuring features", done / len(measured.detail))
            whole = with_intervals(one.measured, replicates.fits, replicates.level, _REPLICATES)
            features.append(one._replace(measured=whole))
        return self._listed(measured, features, replicates.prepared.fitted, has_intervals=True)

    def _detections(self, fit: Fit, series: Series) -> list[Detection]:
        sample, is_timed = fit.sample, series.kind == "light_curve"
        known, key = _SEARCHES.setdefault(sample, {}), (self.options.threshold, fit.k, is_timed)
        if key not in known and sample.noise > 0:
            tuned = fit.with_gamma(sample.chosen_gamma or fit.gamma).with_phi(1.0)
            continuum = Continuum.of(sample, scale=quiet_scale(sample) if is_timed else None)
            known[key] = search(tuned, continuum, self.options.threshold, has_red_noise=is_timed)
        return known.get(key, [])

    def _listed(
        self,
        measured: Measurement,
        features: Sequence[Feature],
        series: Series,
        *,
        has_intervals: bool = False,
    ) -> Measurement[Sequence[Feature]]:
        low, high = np.reshape([one.measured.outline.ends for one in features], (-1, 2)).T
        table: dict[str, Any] = {"low": low, "high": high}
        table["significance"] = np.array([one.significance for one in features])
        for name in definitions(series):
            for end in ("value", "low", "high") if has_intervals else ("value",):
                column = [getattr(one.measured.parameters[name], end) for one in features]
                table[name if end == "value" else f"{name}_{end}"] = np.array(column, dtype=float)
        table["name"] = np.array([one.name for one in features], dtype=str)
        about = f"Peaks and dips of {self.options.threshold:g}σ or more."
        parameters = {"features": Parameter(len(features), "", "Features", about, resampled=False)}
        if "equivalent_duration" in table:
            is_flare, luminosity = table["name"] == "flare", self.options.luminosity
            energies = np.where(is_flare, table["equivalent_duration"], np.nan) * (luminosity or 1)
            table |= {"energy": energies} if luminosity else {}
            about = "Brightenings that rise about as fast as they fall, or faster."
            parameters["flares"] = Parameter(int(is_flare.sum()), "", "Flares", about, resampled=False)
            about = "Of all the flares: in erg if the luminosity is given, else in seconds of the quiet star."
            unit = "erg" if luminosity else "s"
            parameters["flare_energy"] = Parameter(
                float(f"{np.nansum(energies):.3g}"), unit, "Energy", about, resampled=False
            )
        outlines = tuple(one.measured.outline for one in features)
        return replace(measured, parameters=parameters, table=table, detail=features, regions=outlines)


def _feature(number: int, found: Detection, fit: Fit, series: Series) -> Feature:
    low, high = series.from_fit_axis(fit.x[[found.first, found.last]]).tolist()
    region = Region(low, high, str(number))
    measured, name = measure_region(f"feature_{number}", region, fit, series, sign=found.sign), ""
    values = {name: one.value for name, one in measured.parameters.items()}
    if values["position"] is None:
        return Feature(measured, found.significance, name)
    is_bright = (found.sign > 0) != series.metadata.is_magnitude
    if line := _line(series, values["position"], values["fwhm"] or 0.0, is_bright):
        name = line_label(line.name)
        region = replace(region, name=name, rest=line.name)
        measured = measure_region(measured.key, region, fit, series, sign=found.sign)
    elif "equivalent_duration" in values and is_bright and found.last - found.first < len(fit.x) - 1:
        name = "flare" * ((values["rise"] or 0) <= _SLOWEST_RISE * (values["fall"] or 0))
    return Feature(measured, found.significance, name)


def _line(series: Series, position: float, fwhm: float, is_bright: bool) -> Line | None:
    """The nearest that can point that way. A major line has the benefit of the doubt."""
    if series.kind != "spectrum" or (frame := Frame.of(series)).redshift is None:
        return None
    reach = _ASTRAY / LIGHT_SPEED * position + fwhm / 3
    near = frame.lines_between(position - reach, position + reach)
    near = [one for one in near if one[0].kind != ("absorption" if is_bright else "forbidden")]
    return min(near, key=lambda one: abs(one[1] - position) - one[0].major * fwhm / 4)[0] if near else None
