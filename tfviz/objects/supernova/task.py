"""The analysis of a supernova's light curve."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.dust import DustOptions
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.light_curve.normalise import in_days
from tfviz.objects.light_curve.outliers import clipped
from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.guide.selection import other_bands
from tfviz.objects.supernova.guided import GuidedSample, Surroundings, guided
from tfviz.objects.supernova.intervals import (
    POSTERIOR,
    generator_of_rows,
    posterior_redraw,
    undersmoothed,
    with_posterior_intervals,
)
from tfviz.objects.supernova.measure import measure_series
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.objects.supernova.peak import Peak
from tfviz.objects.supernova.plain import estimator_findings
from tfviz.objects.supernova.prepare import nightly, with_error_floor
from tfviz.objects.supernova.sources import disagreement
from tfviz.objects.supernova.template import template
from tfviz.objects.supernova.tuning import tune_guided
from tfviz.objects.task import Prepared, Replicates, Task
from tfviz.options import Owner, option
from tfviz.series import OtherBands, Series
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import Redraw, usual_redraw
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning
from tfviz.types import Floats, Progress


@dataclass(frozen=True, kw_only=True)
class SupernovaOptions(DustOptions):
    without_source: tuple[str, ...] = option(
        (), "Observers or instruments whose points are left out.", owner=Owner.OBJECT
    )
    clip: float = option(
        5.0, "Set aside points this many sigma beyond their neighbours; 0 keeps all.", minimum=0
    )
    merge_nights: bool = option(True, "Merge each source's repeated exposures of a night into their median.")
    error_floor: float | None = option(
        None,
        "Added to the errors in quadrature; by default only if they are plainly too small.",
        minimum=0,
        owner=Owner.BAND,
    )
    zero_point: float | None = option(
        None, "The magnitude of unit flux, for a file that gives flux.", owner=Owner.BAND
    )
    other_bands: bool = option(True, "Let the two nearest bands of the file guide the fit.")
    band_wavelength: float | None = option(
        None,
        "The band's effective wavelength in Angstrom, if its name does not tell.",
        minimum=1000,
        owner=Owner.BAND,
    )
    template: bool = option(False, "Export the fit at even days from the peak, not at the data.")


class SupernovaTask(Task[Surroundings, Peak | None]):
    Options = SupernovaOptions
    method = "cv"
    bootstrap = "nonparametric"
    penalty = "adaptive"
    noise = "estimated"
    outliers = "reject"

    def prepare(self, series: Series, progress: Progress) -> Prepared[Surroundings]:
        if series.kind == "spectrum" or series.metadata.is_folded:
            raise InputError("A supernova is measured in a light curve against time, which this is not.")
        if (converted := in_days(series)) is not series:
            series = converted.replace(other_bands=OtherBands())
        if self.options.zero_point is not None:
            series = series.replace(metadata=replace(series.metadata, zero_point=self.options.zero_point))
        unwanted = self.options.without_source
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
        series = clipped(with_error_floor(series, self.options.error_floor), self.options.clip)
        wavelength = self.options.band_wavelength or wavelength_of(series.metadata.band)
        others = other_bands(series, unwanted) if self.options.other_bands else []
        return Prepared(self._without_dust(series, wavelength), Surroundings(wavelength, others))

    def _without_dust(self, series: Series, wavelength: float | None) -> Series:
        if self.options.dereddens and wavelength is None:
            band = f"the band {series.metadata.band!r}" if series.metadata.band else "an unnamed band"
            raise InputError(
                f"Dust depends on wavelength, and that of {band} is not known: give band_wavelength."
            )
        return self.options.without_dust(series, wavelength)

    def adapt_inputs(self, prepared: Prepared[Surroundings]) -> Any:
        return prepared.context

    def adapt(
        self, sample: Sample, prepared: Prepared[Surroundings], settings: FitOptions, progress: Progress
    ) -> Sample:
        return guided(sample, prepared.fitted, prepared.context, self.estimator(settings), settings.restore)

    def tune(self, sample: Sample, settings: FitOptions, progress: Progress) -> Tuning:
        if settings.method != "auto" or not isinstance(sample, GuidedSample):
            return super().tune(sample, settings, progress)
        return tune_guided(sample, settings.k, settings.rule, progress)

    def measure(self, fit: Fit, prepared: Prepared[Surroundings]) -> Measurement[Peak | None]:
        measured, note = self._measure(fit, prepared.series), disagreement(fit, prepared.fitted)
        if isinstance(fit.sample, GuidedSample):
            measured = replace(measured, findings=estimator_findings(prepared))
        return measured if note is None else replace(measured, notes=(*measured.notes, note))

    def redraw(self, fit: Fit, settings: FitOptions) -> Redraw:
        if settings.bootstrap != "auto" or self.estimator(settings)[:2] == ("uniform", "stated"):
            return super().redraw(fit, settings)
        if isinstance(fit.sample, GuidedSample):
            return posterior_redraw(fit, fit.sample)
        return usual_redraw(fit, "parametric")._replace(reason="drawing rows again would lose the rise")

    def summarise(
        self, measured: Measurement[Peak | None], replicates: Replicates[Surroundings]
    ) -> Measurement[Peak | None]:
        drawn, sample, level = replicates.fits, replicates.fits.fit.sample, replicates.level
        if drawn.method == POSTERIOR and isinstance(sample, GuidedSample) and measured.detail is not None:
            return with_posterior_intervals(measured, measured.detail, sample, len(drawn), drawn.seed, level)

        def measure(fit: Fit, rng: np.random.Generator) -> Measurement:
            rng = generator_of_rows(fit) if drawn.method == "nonparametric" else rng
            return self._measure(undersmoothed(fit, rng), replicates.prepared.series)

        return measured.with_samples(replicates.samples(measured, measure), level)

    def export(self, result: Outcome[Surroundings, Peak | None]) -> dict[str, Floats] | None:
        return template(result) if self.options.template else None

    def _measure(self, fit: Fit, series: Series) -> Measurement[Peak | None]:
        return measure_series(fit, series, is_dereddened=self.options.dereddens)
