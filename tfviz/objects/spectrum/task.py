"""The analysis of a spectrum: its frame, its line list and its dereddening."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from tfviz.errors import InputError
from tfviz.objects.dust import DustOptions
from tfviz.objects.spectrum.frame import CLASSES, Frame, parse_identification
from tfviz.objects.spectrum.hits import hit_odds
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.objects.task import Found, Measured, Prepared, Task
from tfviz.options import Owner, option
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Setting
from tfviz.stats.sample import Sample
from tfviz.types import Interval, Progress


@dataclass(frozen=True, kw_only=True)
class SpectrumOptions(DustOptions):
    object_type: str | None = option(
        None,
        "Which list of lines applies, in place of the file's class.",
        label="Line list",
        choices=tuple(CLASSES),
        owner=Owner.OBJECT,
    )
    identify: str | None = option(
        None,
        "Set the redshift by naming a line and its observed wavelength, as in H_alpha=7373.",
        owner=Owner.OBJECT,
    )


class SpectralTask(Task[Found, Measured]):
    """The fit stays in the observed frame, so that gamma keeps its meaning when the redshift changes."""

    Options: ClassVar[type] = SpectrumOptions
    penalty = "adaptive"
    noise = "estimated"
    outliers = "reject"
    band_kind = "bias_aware"

    def spectrum(self, series: Series) -> Series:
        return self.options.without_dust(self._placed(_as_spectrum(series)))

    def setting(self, sample: Sample, prepared: Prepared[Any]) -> Setting:
        odds = hit_odds(prepared.series, sample, self.line_windows())
        return super().setting(sample, prepared)._replace(hit_odds=odds)

    def line_windows(self) -> list[Interval]:
        """Where the user says that there are lines."""
        return []

    def adapt_inputs(self, prepared: Prepared[Any]) -> Any:
        return Frame.of(prepared.series)

    def _placed(self, series: Series) -> Series:
        """With the options' redshift and class in its metadata, from which every later step takes them."""
        about, notes = series.metadata, []
        if self.options.object_type is not None:
            about = replace(about, object_class=CLASSES[self.options.object_type])
        if self.options.identify:
            name, wavelength = parse_identification(self.options.identify)
            about = replace(about, redshift=Frame.of(series).redshift_placing(name, wavelength))
            notes.append(f"{LINES[name].label} at {wavelength:g} Å gives z = {about.redshift:.5f}.")
        if about.medium is None:
            notes.append("The wavelengths are taken to be in vacuum. If they are in air, set medium.")
        series = series.replace(metadata=about).with_notes(*notes)
        if about.redshift is not None:
            Frame.of(series).rest(series.x[0])  # refuses an impossible redshift
        return series


class SpectrumTask(SpectralTask[None, Measured]):
    def prepare(self, series: Series, progress: Progress) -> Prepared[None]:
        return Prepared(self.spectrum(series), None)


def _as_spectrum(series: Series) -> Series:
    if series.kind == "light_curve":
        raise InputError("This analysis is for a spectrum, and the file holds a light curve.")
    if series.x[0] <= 0:
        raise InputError(f"Wavelengths are above zero, but x starts at {series.x[0]:g}.")
    if series.kind == "spectrum":
        return series
    if series.x_unit not in ("", "Angstrom"):
        raise InputError(f"x is in {series.x_unit}. If it is a spectral axis, set kind to spectrum.")
    described = series.replace(kind="spectrum", x_label="Wavelength", x_unit="Angstrom")
    return described.with_notes("x is taken to be a wavelength in Angstrom.")
