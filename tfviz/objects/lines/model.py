"""The components that a spectrum's lines need, chosen once and then fitted to any estimate of it."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.lines.blends import Blends, listed_blends, window_blend
from tfviz.objects.lines.features import DETECTED, Feature, features_of
from tfviz.objects.lines.gaussians import Gaussian, Pixels, Solution
from tfviz.objects.lines.profile import describe
from tfviz.objects.lines.units import FluxUnit
from tfviz.objects.spectrum.frame import Frame
from tfviz.series import Series
from tfviz.stats.inputs import as_sample
from tfviz.types import Floats, Interval


@dataclass(frozen=True, eq=False)
class LineModel:
    frame: Frame
    flux_unit: FluxUnit
    positions: Floats  # of the pixels, on the fit's axis
    blends: Blends  # as fitted to the pixels
    features: tuple[Feature, ...]
    unmeasured: tuple[str, ...]  # listed lines in range, but masked or too near an end

    @classmethod
    def choose(
        cls, series: Series, frame: Frame | None = None, *, windows: Sequence[Interval] = ()
    ) -> "LineModel":
        """For the listed lines, if there is a redshift, and for each window of observed wavelength."""
        series, frame = series.usable(), frame or Frame.of(series)
        if series.metadata.is_magnitude:
            raise InputError("Lines are measured in flux, and this spectrum is in magnitudes.")
        pixels = _pixels(series)
        blends = Blends(())
        if frame.redshift is not None or not windows:
            blends = listed_blends(pixels, frame)
        named = {f"window_{low:.10g}_{high:.10g}".replace(".", "p"): (low, high) for low, high in windows}
        extra = tuple(window_blend(pixels, name, window) for name, window in named.items())
        blends = replace(blends, solutions=blends.solutions + extra)
        labels = {name: f"{low:.10g} to {high:.10g} Å" for name, (low, high) in named.items()}
        features = tuple(
            one for at in range(len(blends.solutions)) for one in features_of(blends, at, labels)
        )
        measured = {feature.name for feature in features}
        unmeasured = tuple(name for name in blends.sought if name not in measured)
        return cls(
            frame, FluxUnit.of(series.y_unit), series.to_fit_axis(pixels.x), blends, features, unmeasured
        )

    @functools.cached_property
    def unsmoothed(self) -> dict[str, dict[str, float]]:
        """The `quantities` of the fit to the pixels."""
        return self.quantities(self.blends)

    def fitted_to(self, estimate: Floats, start: Blends | None = None) -> Blends:
        """`estimate` is the denoised flux at `positions`. Blends with no detected line stay as they are."""
        solutions, anchor = list((start or self.blends).solutions), (start or self.blends).anchor
        if anchor is not None:
            anchor = anchor.blend.solve(estimate[anchor.blend.pixels.rows], anchor.parameters)
        for at in {feature.blend for feature in self.features if feature.is_detected}:
            blend, parameters = solutions[at].blend, solutions[at].parameters.copy()
            if anchor is not None and blend.families[0].role == "narrow" and not blend.families[0].free:
                parameters[blend.linear :].reshape(2, -1)[:, 0] = anchor.kinematics[:, 0]
            solutions[at] = blend.solve(estimate[blend.pixels.rows], parameters)
        return Blends(tuple(solutions), anchor)

    def quantities(self, blends: Blends) -> dict[str, dict[str, float]]:
        """For each detected feature, what `describe` gives and the equivalent width."""
        gaussians: dict[int, list[Gaussian]] = {}
        found = {}
        for feature in self.features:
            if feature.is_detected:
                solution = blends.solutions[feature.blend]
                if feature.blend not in gaussians:
                    gaussians[feature.blend] = solution.gaussians()
                parts = [gaussians[feature.blend][member] for member in feature.members]
                values = describe(parts)
                centre = values["centroid"] if values["flux"] else parts[0].centre
                found[feature.name] = values | self._strength(solution, values["flux"], centre)
        return found

    def limits(self, feature: Feature) -> dict[str, float]:
        """The largest flux and equivalent width, in size, that the pixels allow."""
        solution = self.blends.solutions[feature.blend]
        centre = solution.gaussians()[feature.members[0]].centre
        return self._strength(solution, abs(feature.flux) + DETECTED * feature.error, centre)

    def _strength(self, solution: Solution, area: float, centre: float) -> dict[str, float]:
        level = float(solution.continuum(np.array(centre)))
        width = area / level / (1 + (self.frame.redshift or 0)) if level > 0 else math.nan
        return {"flux": self.flux_unit.convert(area, centre), "equivalent_width": width}


def _pixels(series: Series) -> Pixels:
    sample = as_sample(series.x, series.y, series.sigma)
    x, y, weights, _ = sample.merged
    if len(x) < 12 or x[0] <= 0 or not sample.noise > 0:
        raise InputError("Measuring lines needs 12 or more positive wavelengths, and errors or scatter.")
    return Pixels(x, y, sample.noise / np.sqrt(weights), np.arange(len(x)))
