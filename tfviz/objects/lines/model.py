"""The components that a spectrum's lines need, chosen once and then fitted to any estimate of it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.lines.choice.blends import Blends, listed_blends
from tfviz.objects.lines.features import DETECTED, Feature, features_of
from tfviz.objects.lines.gaussians import Blend, Pixels
from tfviz.objects.lines.profile import describe_many
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.series import Series
from tfviz.stats.inputs import as_sample
from tfviz.stats.sample import Sample
from tfviz.types import Floats


@dataclass(frozen=True, eq=False)
class LineModel:
    frame: Frame
    flux_unit: FluxUnit
    pixels: Pixels
    positions: Floats  # of the pixels, on the fit's axis
    blends: Blends  # as fitted to the pixels
    features: tuple[Feature, ...]
    unmeasured: tuple[str, ...]  # listed lines in range, but masked or too near an end

    @classmethod
    def choose(
        cls,
        series: Series,
        frame: Frame | None = None,
        *,
        may_be_empty: bool = False,
        sample: Sample | None = None,
    ) -> "LineModel":
        """For the listed lines. Without a redshift it is refused, unless it `may_be_empty`.

        `sample` is the series on its fit axis, where its errors were corrected or its outliers set aside.
        """
        series, frame = series.usable(), frame or Frame.of(series)
        if series.metadata.is_magnitude:
            raise InputError("Lines are measured in flux, and this spectrum is in magnitudes.")
        pixels = _pixels(series, sample)
        blends = Blends(()) if frame.redshift is None and may_be_empty else listed_blends(pixels, frame)
        features = features_of(blends, pixels)
        if series.is_subtracted:
            features = tuple(one._replace(has_continuum=False) for one in features)
        measured = {feature.name for feature in features}
        unmeasured = tuple(name for name in blends.sought if name not in measured)
        positions = series.to_fit_axis(pixels.x)
        return cls(frame, FluxUnit.of(series.y_unit), pixels, positions, blends, features, unmeasured)

    @property
    def wavelengths(self) -> Floats:
        return self.pixels.x

    @functools.cached_property
    def unsmoothed(self) -> dict[str, dict[str, float]]:
        """The `quantities` of the fit to the pixels."""
        return self.quantities(self.blends)

    @functools.cached_property
    def detected(self) -> dict[int, list[Feature]]:
        """The detected features of each blend that has any."""
        found: dict[int, list[Feature]] = {}
        for feature in self.features:
            if feature.is_detected:
                found.setdefault(feature.blend, []).append(feature)
        return found

    def fitted_to(self, estimate: Floats) -> Blends:
        """`estimate` is the denoised flux at `positions`. Blends with no detected line stay as they are."""
        solutions, reference = list(self.blends.solutions), self.blends.reference
        if reference is not None:
            reference = reference.blend.solve(estimate[reference.blend.pixels.rows], reference.parameters)
        for at in self.detected:
            blend, start = solutions[at].blend, solutions[at].parameters
            if reference is not None:
                start = with_lent_profile(blend, start, reference.kinematics)
            solutions[at] = blend.solve(estimate[blend.pixels.rows], start)
        return Blends(tuple(solutions), reference)

    def quantities(self, blends: Blends) -> dict[str, dict[str, float]]:
        """For each detected feature, what `describe` gives and the equivalent width."""
        return {
            name: {key: float(values[0]) for key, values in found.items()}
            for at, solution in enumerate(blends.solutions)
            for name, found in self.of_blend(at, solution.blend, solution.parameters[None]).items()
        }

    def of_blend(self, at: int, blend: Blend, parameters: Floats) -> dict[str, dict[str, Floats]]:
        """The `quantities` of one blend, or of a rival to it, for each row of its parameters."""
        if at not in self.detected:
            return {}
        shapes, found = np.array(blend.shapes(parameters)), {}
        for feature in self.detected[at]:
            if members := feature.part.members(blend):
                values = describe_many(*shapes[..., members])
                centre = np.where(values["flux"] == 0, shapes[1, :, members[0]], values["centroid"])
                found[feature.name] = values | self._strength(blend, parameters, values["flux"], centre)
        return found

    def limits(self, feature: Feature) -> dict[str, float]:
        """The largest flux and equivalent width, in size, that the pixels allow."""
        return self.strength(feature, abs(feature.flux) + DETECTED * feature.error)

    def strength(self, feature: Feature, area: float) -> dict[str, float]:
        """The flux and equivalent width that an area under the feature's pixels amounts to."""
        solution = self.blends.solutions[feature.blend]
        centre = solution.gaussians()[feature.part.members(solution.blend)[0]].centre
        found = self._strength(solution.blend, solution.parameters, np.array(area), np.array(centre))
        return {key: float(value) for key, value in found.items()}

    def _strength(self, blend: Blend, parameters: Floats, area: Floats, centre: Floats) -> dict[str, Floats]:
        level = blend.level(parameters, centre)
        width = area / np.where(level > 0, level, math.nan) / (1 + (self.frame.redshift or 0))
        return {"flux": self.flux_unit.convert(area, centre), "equivalent_width": width}


def with_lent_profile(blend: Blend, parameters: Floats, reference: Floats) -> Floats:
    """The parameters, with the reference's `kinematics` in the narrow cores and wings that borrow them."""
    parameters = parameters.copy()
    kinematics = blend.kinematics(parameters)
    for index, family in enumerate(blend.families):
        if family.role in ("narrow", "wing") and not family.free:
            rows = slice(3 if family.share_range is None else 2)
            kinematics[rows, ..., index] = reference[rows, ..., int(family.role == "wing")]
    return parameters


def _pixels(series: Series, sample: Sample | None) -> Pixels:
    """Their errors allow for the correlation of neighbours, so that sums of them are judged rightly."""
    points = as_sample(series.x, series.y, series.sigma) if sample is None else sample
    x, y, weights, _ = points.merged
    x = x if sample is None else series.from_fit_axis(x)
    if len(x) < 12 or x[0] <= 0 or not points.noise > 0:
        raise InputError("Measuring lines needs 12 or more positive wavelengths, and errors or scatter.")
    inflation = max(points.noise_model.inflation, 1)
    return Pixels(x, y, points.noise * np.sqrt(inflation / weights), np.arange(len(x)))
