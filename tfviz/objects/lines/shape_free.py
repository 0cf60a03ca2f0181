"""Each line's numbers without its Gaussians: those of a region between its feet, on the fit's chord."""

import weakref
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.lines.features import Feature
from tfviz.objects.lines.model import LineModel
from tfviz.objects.parameters import Parameter
from tfviz.objects.regions.extent import feature_end
from tfviz.objects.regions.shape import Shape, integral
from tfviz.objects.spectrum.frame import LIGHT_SPEED
from tfviz.types import Floats, Ints

_FOOT = 0.01  # of its height, where the Gaussians of a line end
_CLEAR = 0.1  # of its height: the most that its neighbours and it may leave in the valley between them
_PARTED = 0.6  # of the height of a neighbour in the pixels: a higher valley is the line's own structure
_FEWEST_PIXELS = 5
_SAMPLES = 121
_HELP = "Read off the fit with no Gaussians, above its chord; starlight's absorption is not restored."
_REGIONS: "weakref.WeakKeyDictionary[LineModel, dict[str, LineRegion]]" = weakref.WeakKeyDictionary()


class LineRegion(NamedTuple):
    rows: Ints  # among the model's pixels
    sign: float

    def read(self, model: LineModel, estimates: Floats) -> dict[str, Floats]:
        """For each row of `estimates`, which are at `rows`."""
        pixels = model.wavelengths[self.rows]
        x = np.linspace(pixels[0], pixels[-1], max(_SAMPLES, len(pixels)))
        curves = CubicSpline(pixels, estimates, axis=1)(x)
        chords = curves[:, :1] + (curves[:, -1:] - curves[:, :1]) * np.linspace(0, 1, len(x))
        shape = Shape.of(x, curves - chords, self.sign)
        contrast = curves / np.where(chords > 0, chords, np.nan) - 1
        return {
            "region_flux": model.flux_unit.convert(shape.area, shape.position),
            "region_equivalent_width": integral(x, contrast) / model.frame.stretch,
            "region_position": shape.position,
            "region_fwhm": (shape.right - shape.left) / shape.position * LIGHT_SPEED,
        }


def line_regions(model: LineModel) -> Mapping[str, LineRegion]:
    if model not in _REGIONS:
        whole = (one for ones in model.detected.values() for one in ones if not one.part.kind)
        _REGIONS[model] = {one.name: region for one in whole if (region := _region(model, one))}
    return _REGIONS[model]


def _region(model: LineModel, feature: Feature) -> LineRegion | None:
    """The Gaussians only place its ends: at their feet, or in the valley before any neighbour."""
    solution, sign = model.blends.solutions[feature.blend], float(np.sign(feature.flux))
    first, last = solution.blend.pixels.rows[[0, -1]]
    (x, y, errors, *_), gaussians = model.pixels.take(slice(first, last + 1)), solution.gaussians()
    seen = sign * (gaussian_filter1d(y, 0.7) - solution.continuum(x))
    own = np.sum([sign * gaussians[at](x) for at in feature.part.members(solution.blend)], axis=0)
    total, top = np.sum([sign * one(x) for one in gaussians], axis=0), int(np.argmax(own))
    ends = []
    for rows in (np.arange(top, -1, -1), np.arange(top, len(x))):
        is_end = (own[rows] < _FOOT * own[top]) | (np.append(np.diff(total[rows]), 1) > 0) & (
            own[rows] < own[top] / 2
        )
        ends.append(feature_end(seen, errors / 2, rows[: np.argmax(is_end) + 1], len(rows), _PARTED))
    rows = np.arange(ends[0], ends[1] + 1)
    is_clear = (
        np.abs(total[ends]).max() < _CLEAR * own[top] and np.abs(total - own)[rows].sum() < _CLEAR * own.sum()
    )
    return LineRegion(first + rows, sign) if is_clear and len(rows) >= _FEWEST_PIXELS else None


def shape_free(
    feature: Feature, region: LineRegion | None, estimate: Floats, model: LineModel
) -> dict[str, Parameter]:
    definitions = {
        "region_flux": Definition(f"{feature.label} region flux", model.flux_unit.text, _HELP),
        "region_equivalent_width": Definition(f"{feature.label} region EW", "Angstrom", _HELP),
        "region_position": Definition(f"{feature.label} region position", "Angstrom", _HELP),
        "region_fwhm": Definition(f"{feature.label} region FWHM", "km/s", _HELP),
    }
    found: dict[str, float | str] = {}
    if region is not None:
        found = {name: float(one[0]) for name, one in region.read(model, estimate[None, region.rows]).items()}
        if not found["region_flux"] * region.sign > 0:  # type: ignore[operator]
            found = dict.fromkeys(found, "the fit does not show it above its chord")
        elif not feature.has_continuum:
            found["region_equivalent_width"] = "no continuum is detected under the line"
    reason = (
        "it is unresolved, or runs into a neighbour"
        if feature.is_detected
        else feature.flaw or "not detected"
    )
    return {
        f"{feature.name}.{name}": one for name, one in parameters_from(definitions, found, reason).items()
    }
